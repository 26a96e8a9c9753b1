"""The mathematics of the states: amplitudes, Bethe equations and entropies."""
