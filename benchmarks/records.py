"""The lowest two-qubit count and depth of any other library, which the tests hold us to.

Measured with Qiskit 2.6.3 and ``transpile(optimization_level=2, seed_transpiler=1)`` on
quicke-states 0.1.0, pyqpanda_alg 2.0.0, qibo 0.3.6, qrisp 0.9.10, qaoa 2.1.0, qclib 0.1.15,
quantum-xyz 0.1.1 and Qiskit's ``StatePreparation``. A count and its depth may come from different
circuits.
"""

TARGETS = ("all-to-all", "grid", "line", "heavy-hex")

_FIGURES = {
    (4, 2): [(5, 3), (5, 3), (9, 6), (9, 6)],
    (6, 3): [(12, 7), (12, 7), (29, 22), (29, 22)],
    (8, 2): [(23, 10), (23, 10), (25, 20), (25, 20)],
    (8, 4): [(24, 11), (24, 11), (61, 43), (61, 43)],
    (12, 3): [(75, 33), (75, 33), (83, 64), (83, 64)],
    (12, 6): [(117, 51), (117, 51), (161, 89), (161, 89)],
    (16, 2): [(57, 44), (57, 44), (57, 44), (57, 44)],
    (16, 4): [(173, 115), (173, 115), (173, 115), (173, 115)],
    (20, 10): [(505, 181), (505, 181), (505, 181), (505, 181)],
    (32, 1): [(61, 9), (61, 11), (61, 31), (61, 13)],
    (32, 4): [(397, 194), (397, 259), (397, 259), (397, 259)],
    (64, 2): [(249, 89), (249, 188), (249, 188), (249, 188)],
    (64, 8): [(1941, 486), (1941, 567), (1941, 567), (1941, 567)],
    (100, 3): [(875, 263), (875, 680), (875, 680), (875, 680)],
    (100, 10): [(4025, 818), (4025, 901), (4025, 901), (4025, 901)],
}

BEST_PEER = {size: dict(zip(TARGETS, row, strict=True)) for size, row in _FIGURES.items()}
