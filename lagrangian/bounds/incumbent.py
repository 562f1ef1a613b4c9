"""The best feasible point met so far. Its value tells when a lower bound has become exact."""

from typing import NamedTuple

from ..numerics.arrays import Array, norm
from ..numerics.tolerances import SEARCH
from ..problem.geometry import feasible_near
from ..problem.unit import UnitProblem

_DISTANT = 1e-2  # relative to the ball's radius


class Incumbent(NamedTuple):
    """A feasible point, and f there: an upper bound on the optimum."""

    point: Array
    value: float

    @classmethod
    def first(cls, problem: UnitProblem) -> "Incumbent":
        """The point deepest in H, which is always feasible."""
        point = problem.deepest.x
        return cls(point, problem.f(point))

    def improved(self, problem: UnitProblem, y: Array) -> "Incumbent":
        """The feasible point next to y if that is better, and otherwise this one.

        Of two distant points that tie, the first stays, so that rounding does not choose.
        """
        y = feasible_near(problem, y)
        value = problem.f(y)
        gain = self.value - value
        if gain > problem.tolerance(SEARCH, value):
            return Incumbent(y, value)
        if gain > 0 and norm(y - self.point) < _DISTANT:
            return Incumbent(y, value)
        return self
