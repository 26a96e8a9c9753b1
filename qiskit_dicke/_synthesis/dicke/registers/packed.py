"""The packed register, for small weights: binary, with stored gate patterns and fitted angles."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...._planning.cost import Pair
from ...._planning.dicke.blocks import Block, Kind
from ...._planning.dicke.shapes import NoRoomError
from ...common.builder import CircuitBuilder
from ...common.fitting import TOLERANCE, Array, FitError, fit, rescue, snap
from ...common.templates import Template, stored, template_cost
from .base import RegisterCode, Table
from .isometries import block_inputs, split_targets


@dataclass(frozen=True)
class PackedCode(RegisterCode):
    """Takes the stored blocks with the fewest gates, or if ``shallow`` the shallowest.

    Unless ``dense`` (all-to-all), only consecutive wires of a block interact.
    """

    dense: bool
    shallow: bool
    name = "packed"

    def width(self, weight: int) -> int:
        """Return the number of bits of ``weight``."""
        return weight.bit_length()

    def pattern(self, kind: Kind) -> Sequence[Pair]:
        """Return the gates of the preferred template."""
        templates = _templates(self, kind)
        if not templates:
            raise NoRoomError
        return templates[0].gates

    def write(self, builder: CircuitBuilder, blocks: Sequence[Block], tables: list[Table]) -> None:
        """Fit the blocks of each kind together, and each distinct one once.

        Raises:
            FitError: A block could not be fitted to machine precision.
        """
        distinct: dict[Kind, dict[bytes, Table]] = {}
        for block, table in zip(blocks, tables, strict=True):
            distinct.setdefault(block.kind, {})[table.tobytes()] = table
        fitted = {
            kind: dict(zip(group, self._fit(kind, np.array([*group.values()])), strict=True))
            for kind, group in distinct.items()
        }
        for block, table in zip(blocks, tables, strict=True):
            template, angles = fitted[block.kind][table.tobytes()]
            template.write(builder, block.wires, angles)

    def _fit(self, kind: Kind, tables: Array) -> list[tuple[Template, Sequence[float]]]:
        templates = _templates(self, kind)
        if kind.operation == "encode":
            return [(templates[0], templates[0].angles)]
        targets, inputs = split_targets(kind, tables), block_inputs(kind)
        isometries = targets / np.linalg.norm(targets, axis=1, keepdims=True)
        done: dict[int, tuple[Template, Sequence[float]]] = {}
        for template in templates:
            left = [index for index in range(len(targets)) if index not in done]
            angles, errors = fit(template, inputs, isometries[left])
            angles = snap(template, inputs, isometries[left], angles)
            if len(missed := np.flatnonzero(errors > TOLERANCE)):
                angles[missed], errors[missed] = rescue(
                    template, inputs, targets[left][missed], angles[missed]
                )
            done |= {
                index: (template, row.tolist())
                for index, row, error in zip(left, angles, errors, strict=True)
                if error <= TOLERANCE
            }
            if len(done) == len(targets):
                return [done[index] for index in range(len(targets))]
        raise FitError(f"no template fits {kind}")


@functools.cache
def _templates(code: PackedCode, kind: Kind) -> list[Template]:
    """Return the usable templates for a block, the preferred one first."""
    usable = [one for one in stored("blocks").get(kind, ()) if code.dense or one.on_path]
    return sorted(usable, key=lambda one: template_cost(kind, one)[:: -1 if code.shallow else 1])


@dataclass(frozen=True)
class StoredState(RegisterCode):
    """A whole state from the catalogue, as a single block."""

    template: Template
    name = "stored"

    def pattern(self, kind: Kind) -> Sequence[Pair]:
        """Return the stored gates."""
        return self.template.gates

    def write_block(
        self, builder: CircuitBuilder, kind: Kind, wires: Sequence[int], table: Table
    ) -> None:
        """Append the stored circuit."""
        self.template.write(builder, wires, self.template.angles)
