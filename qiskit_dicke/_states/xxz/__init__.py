"""The XXZ spin chain: its Hamiltonian, its Bethe roots and their states."""
