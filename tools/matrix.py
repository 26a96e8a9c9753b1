"""Runs the tests on the oldest and newest Python and Qiskit that we claim, and on Qiskit 2.5.

Interpreters are looked up on the PATH, and among those of pyenv. Arguments go to pytest.
"""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# Up to 2.5, Qiskit tracks zero qubits wrongly in control flow, and hides its level from plugins.
CASES = {"3.10": "qiskit==2.0.*", "3.11": "qiskit==2.5.*", "3.13": "qiskit"}


def find_python(version: str) -> str:
    """Return a working interpreter of a version."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    for path in [shutil.which(f"python{version}"), *pyenv.glob(f"versions/{version}.*/bin/python")]:
        if path and subprocess.run([path, "-V"], capture_output=True).returncode == 0:
            return str(path)
    raise SystemExit(f"Python {version} is not installed")


def main() -> None:
    """Run every case, and fail if one does."""
    failed = []
    for version, qiskit in CASES.items():
        print(f"Python {version}, {qiskit}", flush=True)
        with tempfile.TemporaryDirectory() as venv:
            subprocess.run([find_python(version), "-m", "venv", venv], check=True)
            python = f"{venv}/bin/python"
            install = [python, "-m", "pip", "install", "-q", "-e", f"{ROOT}[test]", qiskit]
            subprocess.run(install, check=True)
            tests = [python, "-m", "pytest", "-q", "-n", "auto", *sys.argv[1:]]
            if subprocess.run(tests, cwd=ROOT).returncode:
                failed.append(version)
    if failed:
        raise SystemExit(f"the tests failed on Python {', '.join(failed)}")


if __name__ == "__main__":
    main()
