"""The search that writes the package's stored circuits. Run it with ``python -m search``."""
