"""Circuits for qudit Dicke states."""
