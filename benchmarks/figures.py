"""Draws the pictures that no page makes itself: ``python -m benchmarks.figures``."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qiskit_dicke import DickeGate, dicke_entropy, plan_dicke, plot_plan, spin_dicke_entropy
from tests.simulation import fake

from .report import DOCS


def spin_figure() -> Figure:
    """Redraw Figure C1 of arXiv:2402.03233: exact entropies and their Gaussian approximation."""
    n, spin = 50, 1
    figure = Figure(figsize=(6, 3.8), layout="constrained")
    axes = figure.subplots()
    cuts, smooth = range(1, n), np.linspace(1, n - 1, 200)
    for k, colour, marker in ((50, "tab:blue", "o"), (5, "tab:green", "s"), (1, "tab:red", "^")):
        exact = [spin_dicke_entropy(n, k, spin, cut, base=3) for cut in cuts]
        axes.plot(cuts, exact, marker, color=colour, markersize=3.5, label=f"k = {k}")
        variance = k * (2 * spin * n - k) * smooth * (n - smooth) / (2 * spin * n**3)
        gaussian = np.log(2 * np.pi * np.e * variance) / (2 * np.log(3))
        axes.plot(smooth, gaussian, "k", linewidth=0.8, label="Gaussian" if k == 1 else None)
    axes.set(title="Spin 1, n = 50", xlabel="sites on one side", ylabel="entropy (base 3)")
    _finish(axes, n)
    figure.legend(loc="outside right center", frameon=False)
    return figure


def deformed_figure() -> Figure:
    """Draw the entropy (4.7) of arXiv:2308.08392 for one count vector and for a permutation."""
    figure = Figure(figsize=(8.5, 3.6), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for axes, counts in zip(panels, ((26, 16, 9, 1), (16, 26, 1, 9)), strict=True):
        n = sum(counts)
        for q in (1, 1.05, 1.1, 1.2, 1.5, 3):
            # The paper counts its l sites from the left of the word, that is from the last site.
            values = [dicke_entropy(counts, n - left, q=q, base=4) for left in range(n + 1)]
            axes.plot(values, label=f"q = {q}")
        axes.set(title=f"counts {counts}", xlabel="sites left of the cut, l = n − cut")
    panels[0].set_ylabel("entropy (base 4)")
    for axes in panels:
        _finish(axes, n)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", frameon=False)
    return figure


def _finish(axes: Axes, n: int) -> None:
    axes.set(xlim=(0, n), ylim=(0, None))
    axes.spines[["top", "right"]].set_visible(False)


def main() -> None:
    """Draw every picture."""
    figures = {"entropy-spin": spin_figure(), "entropy-deformed": deformed_figure()}
    for name, n, k, device in (("grid", 100, 3, fake("Nighthawk")), ("all-to-all", 32, 2, None)):
        figures[f"plan-{name}"] = plot_plan(plan_dicke(DickeGate(n, k), device))
    for name, figure in figures.items():
        figure.savefig(DOCS / f"images/{name}.png", dpi=80, bbox_inches="tight")


if __name__ == "__main__":
    main()
