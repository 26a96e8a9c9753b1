"""Measures the fidelity of a prepared state."""
