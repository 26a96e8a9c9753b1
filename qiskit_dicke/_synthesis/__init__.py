"""Plain functions from numbers and a plan to a circuit."""
