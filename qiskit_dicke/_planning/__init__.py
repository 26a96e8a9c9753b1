"""From a coupling graph to a plan: which qubits, where to split, where to walk."""
