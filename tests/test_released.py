"""What each release promised still holds. ``tools/record_release.py`` wrote the files."""

import inspect
import json
import pickle
from pathlib import Path

import pytest
import qiskit
from qiskit import qpy
from qiskit.quantum_info import Statevector
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPluginManager

import qiskit_dicke as qd
from tests.simulation import assert_state, circuit_of, compiled

RELEASES = sorted((Path(__file__).parent / "released").iterdir())
NAMES = {name: getattr(qd, name) for name in qd.__all__}


def files(pattern):
    found = [path for release in RELEASES for path in sorted(release.glob(pattern))]
    return pytest.mark.parametrize("path", found, ids=lambda p: f"{p.parent.name}-{p.name}")


def gate_of(path):
    return eval(
        json.loads(path.with_name("gates.json").read_text())[path.name.split(".")[0]], NAMES
    )


@files("interface.json")
def test_names_and_signatures(path):
    for name, released in json.loads(path.read_text()).items():
        item = eval(name, NAMES)
        if released is None:
            continue
        now = inspect.signature(item).parameters
        for position, (parameter, kind, default) in enumerate(released):
            assert now[parameter].kind.name == kind, (name, parameter)
            assert "_empty" in default or repr(now[parameter].default) == default, (name, parameter)
            if kind == "POSITIONAL_OR_KEYWORD":
                assert list(now).index(parameter) == position, (name, parameter)
        for added in now.keys() - {parameter for parameter, *_ in released}:
            optional = now[added].kind is inspect.Parameter.VAR_KEYWORD
            assert optional or now[added].default is not inspect.Parameter.empty, (name, added)


def test_plugin_names():
    names = HighLevelSynthesisPluginManager().method_names
    assert {"default", "line", "tree", "grid"} <= set(names("dicke"))
    assert "dicke" in names("state_preparation")
    for gate in (
        *("dicke_unitary", "weight_distribution", "symmetric_state_prep", "symmetric_compression"),
        *("symmetric_compression_dg", "fixed_weight_state_prep", "bethe_state_prep"),
    ):
        assert "default" in names(gate)


def assert_same_state(circuit, gate):
    """Compare on zeros, and with the first qubit set where that is a specified input too."""
    takes_input = not hasattr(gate, "statevector") and gate.name not in ("dicke_dg", "qudit_dg")
    for flipped in (False, True)[: 1 + takes_input]:
        start = circuit.copy_empty_like()
        if flipped:
            start.x(0)
        expected = Statevector(start.compose(gate)).data
        assert_state(start.compose(circuit), expected)
        assert_state(compiled(start.compose(circuit), "line", level=1), expected)


@files("*.pickle")
def test_pickles(path):
    if b"CircuitData" in path.read_bytes() and not hasattr(qiskit.circuit, "CircuitData"):
        pytest.skip("this also holds a circuit, pickled by a newer Qiskit than the one installed")
    loaded, gate = pickle.loads(path.read_bytes()), gate_of(path)
    assert loaded.name == ("annotated" if hasattr(gate, "base_op") else gate.name)
    assert getattr(loaded, "label", None) == getattr(gate, "label", None)
    assert getattr(loaded, "base_gate", loaded) == getattr(gate, "base_gate", gate)
    assert_same_state(circuit_of(loaded), gate)


@files("*.qpy")
def test_qpy_files(path):
    with path.open("rb") as file:
        assert_same_state(qpy.load(file)[0], gate_of(path))
