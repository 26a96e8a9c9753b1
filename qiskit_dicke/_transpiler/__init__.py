"""Plugins and passes: read the device, ask for a plan, return a circuit."""
