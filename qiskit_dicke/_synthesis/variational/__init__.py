"""Circuits with free angles: the reflection, mixers, cost layers and ansätze."""
