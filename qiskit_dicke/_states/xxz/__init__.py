"""The XXZ spin chain: its Hamiltonian, its Bethe roots and their states."""

from ..._pickles import moved

# Version 1 pickles look for the chain here.
__getattr__ = moved("XXZChain")
