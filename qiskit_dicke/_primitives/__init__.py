"""An estimator and a sampler that simulate only the strings of the right weight.

reading.py     a circuit becomes actions: a start state, phases, rotations and measurements
simulation.py  the actions tell which qubits exchange ones, and so which strings can occur
fusion.py      neighbouring hops become one action
space.py       those strings, with the tables that the actions and observables look up
"""
