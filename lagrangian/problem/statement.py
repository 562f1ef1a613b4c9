"""The problem as the user stated it. Feasibility and values are judged here and nowhere else."""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array
from .frame import Frame
from .quadratic import Quadratic


@dataclass(frozen=True, eq=False)
class Statement:
    """Minimise `objective` where `first` <= 0 and `second` <= 0. The first set is bounded.

    With a `frame`, the three are functions of its y, and the objective includes its offset.
    """

    objective: Quadratic
    first: Quadratic
    second: Quadratic
    frame: Frame | None = None

    @property
    def n(self) -> int:
        assert self.objective.m is not None
        return len(self.objective.m)

    def inward(self, x: Array) -> Array:
        """The user's point as the three functions take it."""
        return x if self.frame is None else self.frame.from_user(x)

    def outward(self, inner: Frame, offset: float) -> Frame:
        """The way to the user from coordinates that lead to those of the three functions."""
        if self.frame is None:
            return Frame(inner.origin, inner.basis, offset)
        basis = np.dot(self.frame.basis, inner.basis)
        basis = basis if basis.ndim else float(basis)
        return Frame(self.frame.to_user(inner.origin), basis, offset)
