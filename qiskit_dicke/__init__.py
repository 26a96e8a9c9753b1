"""Cheap, exact circuits for Dicke, Bethe and related states.

Every ``transpile()`` in the environment imports this package to find its plugins, so the public
names load on first use. ``__init__.pyi`` lists them, for type checkers and for this module alike.
"""

from __future__ import annotations

import importlib
import os


def _read_exports() -> dict[str, str]:
    """Map each public name to its module, from the stub's ``from module import a as a`` lines."""
    with open(os.path.join(os.path.dirname(__file__), "__init__.pyi"), encoding="utf-8") as stub:
        lines = [line.split() for line in stub if line.startswith("from .")]
    return {words[3]: words[1] for words in lines}


_EXPORTS = _read_exports()
__all__ = sorted(_EXPORTS)


def __getattr__(name: str) -> object:
    if name not in _EXPORTS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(importlib.import_module(_EXPORTS[name], __name__), name)
    return value


def __dir__() -> list[str]:
    return list(__all__)
