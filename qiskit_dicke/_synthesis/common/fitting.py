"""Fits the angles of a template to an isometry, to machine precision."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..._planning.candidate import BuildError
from .templates import Template

Array = NDArray[np.float64]

TOLERANCE = 2e-13
"""The largest accepted distance between a fitted block and its isometry, in Frobenius norm."""

_BATCH_ENTRIES = 2**19
_CONTINUATION_STEPS = 6
_RESCUES = 12
_SNAP_GAP = 1e-4


class FitError(BuildError):
    """No stored template reaches a block at machine precision."""


def _outputs(template: Template, inputs: Sequence[int], angles: Array, derivatives: bool) -> Array:
    """Simulate a batch. Row 0 of each result is the output, and row j + 1 its slope in angle j."""
    batch, count = angles.shape
    width, columns = template.width, len(inputs)
    states = np.zeros((count + 1 if derivatives else 1, 2**width, columns, batch))
    for column, index in enumerate(inputs):
        states[0, index, column] = (-1) ** (index & template.flips).bit_count()
    wires = [*range(width), *(wire for gate in template.gates for wire in gate)]
    cosines, sines = np.cos(angles.T / 2), np.sin(angles.T / 2)
    live = 1
    for j, wire in enumerate(wires):
        if j >= width and (j - width) % 2 == 0:
            below, above = sorted(wires[j : j + 2])
            shape = (live, -1, 2, 2 ** (above - below - 1), 2, (columns << below) * batch)
            states[:live].reshape(shape)[:, :, 1, :, 1] *= -1
        view = states.reshape(len(states), -1, 2, columns << wire, batch)
        low, high = view[:live, :, 0], view[:live, :, 1]
        leak = low * sines[j]
        low *= cosines[j]
        low -= high * sines[j]
        high *= cosines[j]
        high += leak
        if derivatives:
            view[live, :, 0], view[live, :, 1] = -view[0, :, 1] / 2, view[0, :, 0] / 2
            live += 1
    return states.reshape(len(states), -1, batch).transpose(2, 0, 1)


def _steps(slopes: Array, residuals: Array, ridges: Array) -> Array:
    """Solve damped least squares by QR: normal equations lose the small angles of long walks."""
    batch, size, length = slopes.shape
    system = np.zeros((batch, size + length, size + 1))
    system[:, np.arange(size), np.arange(size)] = ridges[:, None]
    system[:, size:, :size] = slopes.transpose(0, 2, 1)
    system[:, size:, size] = residuals
    upper = np.asarray(np.linalg.qr(system, mode="r"))
    return np.linalg.solve(upper[:, :size, :size], upper[:, :size, size:])[..., 0]


def refine(
    template: Template,
    inputs: Sequence[int],
    targets: Array,
    start: Array,
    free: NDArray[np.bool_] | None = None,
    iterations: int = 50,
) -> tuple[Array, Array]:
    """Run Levenberg–Marquardt on a batch, and return the angles and the remaining distances.

    ``targets[b, :, c]`` is what basis state ``inputs[c]`` must become. Only ``free`` angles move.
    """
    goals = targets.reshape(len(targets), -1)
    angles = np.array(np.broadcast_to(start, (len(goals), len(template.angles))))
    moving = np.arange(angles.shape[1]) if free is None else np.flatnonzero(free)
    errors = np.linalg.norm(_outputs(template, inputs, angles, False)[:, 0] - goals, axis=1)
    damping = np.full(len(goals), 0.3)
    for _ in range(iterations):
        active = np.flatnonzero((errors > TOLERANCE / 10) & (damping < 1e5))
        if not len(active):
            break
        rows = _outputs(template, inputs, angles[active], True)
        ridges = np.maximum(damping[active] * errors[active], 1e-12)
        trial = angles[active]
        trial[:, moving] += _steps(rows[:, moving + 1], goals[active] - rows[:, 0], ridges)
        misses = _outputs(template, inputs, trial, False)[:, 0] - goals[active]
        distances = np.linalg.norm(misses, axis=1)
        better = distances < errors[active]
        angles[active[better]], errors[active[better]] = trial[better], distances[better]
        floor = 1e-11 / np.maximum(errors[active], 1e-16)
        damping[active] = np.where(better, damping[active] / 2, 4 * damping[active] + floor)
    return angles, errors


def fit(template: Template, inputs: Sequence[int], targets: Array) -> tuple[Array, Array]:
    """Fit each target from the stored angles, and return the angles and remaining distances.

    A target that is not reached directly is approached in steps from the stored isometry. Stored
    angles that are multiples of π/2 stay as they are.
    """
    batch = max(1, _BATCH_ENTRIES // (targets[0].size * len(template.angles)))
    if len(targets) > batch:
        starts = range(0, len(targets), batch)
        results = [fit(template, inputs, targets[start : start + batch]) for start in starts]
        return np.concatenate([r[0] for r in results]), np.concatenate([r[1] for r in results])
    seed = np.array([template.angles])
    free = seed[0] != np.round(seed[0] / (np.pi / 2)) * (np.pi / 2)
    angles, errors = refine(template, inputs, targets, seed, free, iterations=14)
    missed = np.flatnonzero(errors > TOLERANCE)
    if len(missed):
        origin = _outputs(template, inputs, seed, False).reshape(targets[0].shape)
        path = seed
        for share in 0.5 ** np.arange(1, _CONTINUATION_STEPS):
            between = share * origin + (1 - share) * targets[missed]
            between /= np.linalg.norm(between, axis=1, keepdims=True)
            path, _ = refine(template, inputs, between, path, free, iterations=3)
        angles[missed], errors[missed] = refine(template, inputs, targets[missed], path, free)
    return angles, errors


def snap(template: Template, inputs: Sequence[int], targets: Array, angles: Array) -> Array:
    """Move the angles that a fit left just off a multiple of π/2 onto it, where that stays exact.

    At a multiple root an angle can be off by 1e-6 in a block that is exact. Qiskit would round
    some of these and not the others that make up for them, which costs five digits.
    """
    nearest = np.round(angles / (np.pi / 2)) * (np.pi / 2)
    gaps, angles = np.abs(angles - nearest), angles.copy()
    close = gaps < _SNAP_GAP
    rows = np.flatnonzero((close & (gaps > TOLERANCE)).any(axis=1))
    for mask in np.unique(close[rows], axis=0):
        same = rows[(close[rows] == mask).all(axis=1)]
        start = np.where(mask, nearest[same], angles[same])
        moved, errors = refine(template, inputs, targets[same], start, ~mask, iterations=6)
        angles[same[errors <= TOLERANCE]] = moved[errors <= TOLERANCE]
    return angles


def rescue(
    template: Template, inputs: Sequence[int], targets: Array, start: Array
) -> tuple[Array, Array]:
    """Fit targets that :func:`fit` missed, and return the angles and remaining distances.

    These are nearly always lopsided, with amplitudes many orders of magnitude apart. The solution
    then lies along a narrow curved valley, so Gauss–Newton steps are taken even if they go uphill.
    Each column of a target is scaled by the amplitude of its input, and counts by that much.
    """
    best, errors = start.copy(), np.full(len(targets), np.inf)
    goals = targets.reshape(len(targets), -1)
    scales = np.tile(np.linalg.norm(targets, axis=1), targets.shape[1])
    random = np.random.default_rng(0)
    for attempt in range(_RESCUES):
        active = np.flatnonzero(errors > TOLERANCE)
        origin = start[active] if attempt % 2 == 0 else np.array(template.angles)
        angles = origin + random.normal(scale=attempt / 6, size=start[active].shape)
        for _ in range(40):
            if not len(active):
                break
            rows = _outputs(template, inputs, angles, True) * scales[active, None]
            residuals = goals[active] - rows[:, 0]
            distances = np.linalg.norm(residuals, axis=1)
            better = distances < errors[active]
            best[active[better]], errors[active[better]] = angles[better], distances[better]
            angles = angles + _steps(rows[:, 1:], residuals, np.maximum(0.3 * distances, 1e-15))
            going = distances > TOLERANCE / 4
            active, angles = active[going], angles[going]
    return best, errors
