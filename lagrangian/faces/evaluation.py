"""What an oracle for the dual function answers."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..numerics.arrays import Array


@dataclass(eq=False, slots=True)
class Minimiser:
    """A local minimiser x at some multiplier, with value = f(x) + multiplier h(x), slope = h(x)."""

    x: Array
    multiplier: float
    value: float
    slope: float

    def curvature(self) -> float:
        """The derivative of the slope in the multiplier, or 0 if the oracle does not know it."""
        return 0.0


@dataclass(eq=False, slots=True)
class Evaluation:
    """An oracle's answer: local minimisers, a global one among them, and their values' error.

    No minimisers means that the set is empty.
    """

    minimisers: Sequence[Minimiser]
    error: float = 0.0
