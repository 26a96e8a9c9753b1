"""Times a piece of work in a new interpreter, so that no cache is warm."""

from __future__ import annotations

import subprocess
import sys
from typing import NamedTuple

_SCRIPT = """
import resource, time
{setup}
start = time.perf_counter()
{work}
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""
_IMPORTS = "import numpy as np\nfrom qiskit_dicke import *"


class Timing(NamedTuple):
    """Wall-clock seconds of the work, and the peak memory of its whole process."""

    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def timed(work: str, setup: str = _IMPORTS, repeats: int = 1) -> Timing:
    """Return the quickest of some runs of Python statements."""
    command = [sys.executable, "-c", _SCRIPT.format(setup=setup, work=work)]
    runs = (subprocess.check_output(command, text=True) for _ in range(repeats))
    return min(Timing(*map(float, output.split())) for output in runs)
