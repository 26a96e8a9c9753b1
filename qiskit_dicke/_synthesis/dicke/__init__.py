"""Dicke and symmetric circuits, from a plan."""
