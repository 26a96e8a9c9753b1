"""Installs the committed code from a wheel, an sdist and a git URL, outside the checkout.

Each new environment must find the plugins, name a missing extra, and run the README's example.
"""

from __future__ import annotations

import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

WITHOUT_EXTRAS = """
from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPluginManager
import qiskit_dicke

assert "site-packages" in qiskit_dicke.__file__
assert "tree" in HighLevelSynthesisPluginManager().method_names("dicke")
gate = qiskit_dicke.DickeGate(6, 3)
circuit = QuantumCircuit(6)
circuit.append(gate, range(6))
options = {"init_method": "dicke", "layout_method": "dicke", "unitary_synthesis_method": "dicke"}
grid = CouplingMap.from_grid(2, 3)
isa = transpile(circuit, coupling_map=grid, basis_gates=["cx", "u"], **options)
assert isa.count_ops()["cx"] == 12
for extra, use in {
    "cirq": qiskit_dicke.QuditDickeGate([1, 1, 1]).to_cirq,
    "plot": lambda: qiskit_dicke.plot_plan(qiskit_dicke.plan_dicke(gate)),
}.items():
    try:
        use()
    except ImportError as error:
        assert f"'{extra}' extra" in str(error), error
    else:
        raise AssertionError(f"{extra} is installed")
"""


def run(*command: object, cwd: Path) -> None:
    """Run a command, and stop if it fails."""
    subprocess.run([str(word) for word in command], cwd=cwd, check=True)


def environment(folder: Path, *requirements: object) -> Path:
    """Return the interpreter of a new environment."""
    run(sys.executable, "-m", "venv", folder, cwd=folder.parent)
    run(folder / "bin/python", "-m", "pip", "install", "-q", *requirements, cwd=folder)
    return folder / "bin/python"


def main() -> None:
    """Check the three kinds of install."""
    example = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[0]
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        run("git", "clone", "-q", ROOT, "clone", cwd=work)
        run(environment(work / "builder", "build"), "-m", "build", "-o", "dist", "clone", cwd=work)
        sources = [*work.glob("dist/*.whl"), *work.glob("dist/*.tar.gz"), f"git+{ROOT.as_uri()}"]
        for index, source in enumerate(sources):
            python = environment(work / f"user{index}", source)
            run(python, "-c", WITHOUT_EXTRAS, cwd=python.parent)
            run(python, "-m", "pip", "install", "-q", "qiskit-ibm-runtime", cwd=work)
            run(python, "-c", example, cwd=python.parent)
            run(python.with_name("qiskit-dicke"), 6, 3, "--device", "fez", cwd=python.parent)
            print(f"ok: {source}", flush=True)


if __name__ == "__main__":
    main()
