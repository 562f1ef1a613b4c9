"""What a bound returns."""

import math
from dataclasses import dataclass, field
from enum import StrEnum

from ..numerics.arrays import Array
from .frame import Cut


class Status(StrEnum):
    """How a computation ended. Whatever the status, a lower bound stays valid."""

    OPTIMAL = "optimal"  # computed to its tolerance; a bound can still lie below the optimum
    INFEASIBLE = "infeasible"  # no feasible point: the value is +inf
    INACCURATE = "inaccurate"  # the conic solver fell short: the value may be weak
    ITERATION_LIMIT = "iteration_limit"
    NODE_LIMIT = "node_limit"
    TIME_LIMIT = "time_limit"
    PRECISION_LIMIT = "precision_limit"  # rounding keeps the gap open
    SKIPPED = "skipped"  # past a size limit: the value is -inf
    FAILED = "failed"  # the value is -inf
    TIMEOUT = "timeout"  # stopped from outside: the value is -inf

    def __repr__(self) -> str:
        return repr(self.value)


@dataclass(frozen=True, eq=False)
class Step:
    """The dual maximum for one set of cuts, with its minimisers in H and outside H.

    `outside` is None where the bound is exact.
    """

    value: float
    multiplier: float
    cuts: tuple[Cut, ...]
    inside: Array | None
    outside: Array | None


@dataclass(frozen=True, eq=False)
class Result:
    """A lower bound, native or conic, in the user's coordinates and units."""

    value: float
    status: Status
    message: str = ""

    multiplier: float | None = None
    """The multiplier of h."""
    cuts: tuple[Cut, ...] = field(default=(), repr=False)
    inside: Array | None = field(default=None, repr=False)
    outside: Array | None = field(default=None, repr=False)
    best_point: Array | None = field(default=None, repr=False)
    """The best feasible point met. Its value is `upper_bound`."""
    upper_bound: float = math.inf
    steps: tuple[Step, ...] = field(default=(), repr=False)
    """The dual bound, and the bound after each new or moved cut."""
    evaluations: int = field(default=0, repr=False)
    """Subproblems or conic programs solved, those of earlier steps included."""

    x: Array | None = field(default=None, repr=False)
    X: Array | None = field(default=None, repr=False)
    rank_ratio: float | None = field(default=None, repr=False)
    """The second eigenvalue of [1 x'; x X] on the unit ball over the largest: 0 at rank one."""
    raw_value: float | None = field(default=None, repr=False)
    """The conic solver's own objective, which is not a bound."""
    solver: str | None = field(default=None, repr=False)
    """The conic solver that ran, in lower case."""


INFEASIBLE = Result(math.inf, Status.INFEASIBLE, "the ball and the ellipsoid do not meet")


def too_large(n: int, max_n: int) -> Result:
    return Result(-math.inf, Status.SKIPPED, f"n = {n} is past the size limit max_n = {max_n}")
