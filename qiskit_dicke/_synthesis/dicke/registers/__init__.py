"""The ways to hold the number of ones still to place."""
