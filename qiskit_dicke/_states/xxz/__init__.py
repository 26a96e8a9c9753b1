"""The XXZ spin chain: its Hamiltonian, its Bethe roots and their states."""

# Version 1 pickles look for the chain here.
from .chain import XXZChain

__all__ = ["XXZChain"]
