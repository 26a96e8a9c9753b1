import subprocess
import sys
from pathlib import Path

import pytest
from qiskit import qasm3, qpy

from qiskit_dicke._cli import main as cli
from qiskit_dicke._cli.simulation import verdict
from qiskit_dicke._gates.dicke import DickeGate
from tests.dicke_references import dicke
from tests.simulation import assert_state, compiled, count


def run(capsys, words):
    assert cli.main(words.split()) == 0
    lines = capsys.readouterr().out.splitlines()
    return {name: value.strip() for name, _, value in (line.partition(":") for line in lines)}


@pytest.mark.parametrize(
    "words",
    [
        "12 3 --device fez",
        "dicke 9 2 --device grid --method grid",
        "--device grid:2x4 8 4 --optimize count",
        "6 2 -d line --q -0.5+1j --level 0",
        "4 2 --weights 1 2 -3 1j -d FakeGuadalupeV2 --qubits 3 1 2 4",
        "60 2 --device sherbrooke --q 1.1j",
        "1 1 --device line",
        "symmetric 30 1 -2 1j",
        "fixed-weight 4 2 1 2 3 4 5 -6j -d line",
        "bethe 8 3 --delta -0.5 --boundary open --h-left 0.1",
        "bethe 6 3 --delta 1.005 --roots 0.0112138 1.04159-0.7291j 1.04159+0.7291j --refine",
        "qudit 2 1 1 --q 2",
        "spin 3 4 3/2 -d line",
    ],
)
def test_states_are_built_and_checked(capsys, words):
    report = run(capsys, words)
    assert report["fidelity"] == "1.000000000"
    assert int(report["two-qubit gates"]) >= int(report["two-qubit depth"]) >= 0


def test_a_long_bethe_state_is_checked_by_its_energy(capsys):
    report = run(capsys, "bethe 24 2 --delta -0.5 -d line")
    assert float(report["simulated energy"]) == pytest.approx(
        float(report["energy of roots"]), abs=1e-7
    )


@pytest.mark.parametrize("n", [6, 30])
def test_the_check_sees_a_wrong_circuit(n):
    assert float(verdict(DickeGate(n, 2), compiled(DickeGate(n, 2, q=1.2), "line"))[1]) < 0.95


def test_files(capsys, tmp_path):
    report = run(capsys, f"6 3 -o {tmp_path}/d.qpy --plot {tmp_path}/d.png --no-simulate")
    assert report["construction"].startswith("catalogue")
    assert "fidelity" not in report
    with open(tmp_path / "d.qpy", "rb") as file:
        (circuit,) = qpy.load(file)
    assert_state(circuit, dicke(6, 3))
    assert (tmp_path / "d.png").read_bytes().startswith(b"\x89PNG")
    run(capsys, f"6 3 -o {tmp_path}/d.qasm")
    loaded = qasm3.loads((tmp_path / "d.qasm").read_text())
    loaded.global_phase = circuit.global_phase
    assert count(loaded) == int(report["two-qubit gates"])
    assert_state(loaded, dicke(6, 3))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "required"),
        ("3 12", "swapped"),
        ("4 1.5", "not a whole number"),
        ("4 2 --device mars", "unknown device"),
        ("4 2 --device grid:3", "ROWSxCOLUMNS"),
        ("9 2 --device grid:2x2", "device only 4"),
        ("4 2 --optimize fast", "invalid choice"),
        ("4 2 -o out.txt", ".qasm or .qpy"),
        ("4 2 -o missing/out.qpy", "does not exist"),
        ("4 2 --qubits 0 1 2 3", "other than all-to-all"),
        ("spin 3 1 1/0", "error"),
        ("bethe 6 2 --delta 1", "singular"),
        ("ghz 4", "invalid choice"),
    ],
)
def test_errors_are_one_line(capsys, words, cause):
    assert cli.main(words.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("qiskit-dicke: error:")
    assert cause in line


def test_a_missing_extra_is_named(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "qiskit_ibm_runtime.fake_provider", None)
    assert cli.main(["4", "2", "--device", "fez"]) == 2
    assert "'ibm' extra" in capsys.readouterr().err


def test_long_work_shows_progress(capsys, monkeypatch):
    monkeypatch.setattr(cli, "_PROGRESS_SECONDS", 0.001)
    assert cli.main(["200", "9", "--device", "line", "--no-simulate"]) == 0
    assert "transpiling…" in capsys.readouterr().err


def test_the_installed_command():
    command = Path(sys.executable).with_name("qiskit-dicke")
    assert subprocess.run([command, "3", "12"], capture_output=True).returncode == 2
