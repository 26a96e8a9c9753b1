"""The ``qiskit-dicke`` command."""
