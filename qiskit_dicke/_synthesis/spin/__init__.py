"""Circuits for spin-s Dicke states."""
