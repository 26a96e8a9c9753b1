"""What a fit is for, and whether a circuit serves that."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..._planning.cost import IDLE_COST, count_and_depth
from .ansatz import Brickwork
from .descent import Descent
from .target import Fitted, Target, angle

# The narrow copy of the state does not flatter a loss by so much.
_MOST_FLATTERY = 1.25


class Goal(NamedTuple):
    """What a fit is for.

    Attributes:
        fidelity: The least that is accepted.
        price: What one CX adds to the loss on the device. With a price, the fit seeks the least
            sum of both losses. With 0 it seeks the fewest CX.
        idle: What each qubit costs in each layer of depth, in CX. It decides the circuit's shape.
    """

    fidelity: float
    price: float = 0
    idle: float = IDLE_COST

    @property
    def loss(self) -> float:
        """The most loss that is accepted."""
        return -math.log(self.fidelity) if self.fidelity else math.inf


class Seen(NamedTuple):
    """A circuit that the search has come by, and its loss against a narrow copy of the state."""

    count: int  # type: ignore[assignment]
    loss: float
    brickwork: Brickwork

    @classmethod
    def of(cls, descent: Descent) -> Seen:
        """Return a descent's circuit as it is now."""
        return cls(descent.brickwork.count(), descent.loss, descent.brickwork)

    def cost(self, idle: float) -> float:
        """Return its gates and its depth together, in CX."""
        qubits = range(len(self.brickwork.start))
        _, depth = count_and_depth([(self.brickwork.gates(), qubits)])
        return self.count + idle * len(qubits) * depth


class Judge:
    """Measures circuits against the state itself, each at most once."""

    def __init__(self, target: Target) -> None:
        self._target = target
        # By the identity of a brickwork, which each value keeps alive.
        self._measures: dict[int, Fitted] = {}

    def measured(self, one: Seen) -> Fitted:
        """Return a circuit with the fidelity that we state for it."""
        key = id(one.brickwork)
        if key not in self._measures:
            self._measures[key] = self._target.measured(one.brickwork, one.loss)
        return self._measures[key]

    def surely_meets(self, loss: float, goal: Goal) -> bool:
        """Tell whether a loss against the narrow copy is so low that no measure is needed."""
        _, error = self._target.known(goal.loss)
        least = math.exp(-_MOST_FLATTERY * max(loss, 0))
        return angle(least) + angle(1 - error) <= angle(goal.fidelity)

    def meets(self, one: Seen, goal: Goal) -> bool:
        """Tell whether a circuit is faithful enough."""
        return one.loss <= goal.loss and self.measured(one).fidelity >= goal.fidelity
