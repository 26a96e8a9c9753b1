"""How gates are pickled, and all that the pickles of earlier releases need.

A gate pickles as its public name and its constructor's arguments. Version 1 (commit 4660e58) stored
private modules and attributes instead. Its classes must stay importable: those in ``_gates``,
``_states.fixed_weight.SparseState``, ``_states.qudit.QuditDicke``, ``_states.spin.SpinDicke`` and
``_states.xxz.XXZChain``. Two other modules are gone, and their classes are never read.
"""

from __future__ import annotations

import importlib
import sys
from collections.abc import Callable
from types import ModuleType, SimpleNamespace
from typing import Any, TypeVar

_Class = TypeVar("_Class", bound=type)

for _module, _name in (("_states.weighted", "Weights"), ("_synthesis.request", "Request")):
    _stand_in = sys.modules[f"{__package__}.{_module}"] = ModuleType(f"{__package__}.{_module}")
    setattr(_stand_in, _name, SimpleNamespace)


def public(cls: _Class) -> _Class:
    """Let a class be known, to pickles too, by its name in the package itself."""
    cls.__module__ = str(__package__)
    return cls


def moved(*names: str) -> Callable[[str], Any]:
    """Return a ``__getattr__`` for a module that once held these public classes."""

    def lookup(name: str) -> Any:
        if name not in names:
            raise AttributeError(name)
        return getattr(importlib.import_module(str(__package__)), name)

    return lookup


def version_1_arguments(name: str, old: dict[str, Any]) -> dict[str, Any]:
    """Return the constructor's arguments, given a class's name and a gate's old attributes."""
    n, method = old["_num_qubits"], {"method": old.get("_method")}
    match name:
        case "DickeGate":
            own = {"k": old["_request"].k, "q": old["_q"], "weights": old["_weights"]}
            return {"n": n, **own, **method}
        case "DickeUnitary":
            return {"n": n, "k": old["_request"].k, "q": old["_q"], **method}
        case "WeightDistributionBlock":
            return {"n": n, "m": old["_m"], "k": old["_inputs"], **method}
        case "SymmetricStatePrep":
            return {"n": n, "amplitudes": old["_amplitudes"], **method}
        case "SymmetricCompression":
            return {"n": n, "k": old["_request"].k, **method}
        case "FixedWeightStatePrep":
            strings, values = old["_state"]
            keys = ["".join("01"[bit] for bit in row[::-1].tolist()) for row in strings]
            amplitudes = dict(zip(keys, values, strict=True))
            return {"n": n, "k": keys[0].count("1"), "amplitudes": amplitudes, **method}
        case "BetheStatePrep":
            return {"chain": old["_chain"], "roots": old["_roots"], **method}
        case "QuditDickeGate":
            return {"counts": old["_state"].counts, "q": old["_state"].q}
        case "QuditDickeUnitary":
            return {"n": old["_n"], "d": old["_d"], "q": old["_q"]}
        case "SpinDickeGate":
            return {"n": old["_n"], "k": old["_state"].k, "spin": (old["_d"] - 1) / 2}
        case "SpinDickeUnitary":
            return {"n": old["_n"], "spin": (old["_d"] - 1) / 2}
        case "PowerGate":
            return {"gate": old["_gate"], "exponent": old["_exponent"]}
    return {"gate": old["_gate"]}
