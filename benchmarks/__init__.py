"""Benchmarks. ``python -m benchmarks`` compares the library with its peers."""
