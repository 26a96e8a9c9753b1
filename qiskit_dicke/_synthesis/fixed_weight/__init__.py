"""Circuits for any state of fixed weight."""
