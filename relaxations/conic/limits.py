"""When a bound is skipped: for its shape, or for a size that would take over about a minute."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

from lagrangian import Result, Status
from lagrangian.interface import StatedProblem, too_large

from .model import Model
from .solvers.choice import installed, solver_name


class Unsuited(ValueError):
    """A model's mathematics does not hold for a problem's shape. Its bound is then `skipped`."""


@dataclass(frozen=True)
class Limits:
    """A solver that is not named here gets CVXOPT's limit."""

    clarabel: int
    scs: int
    cvxopt: int
    sdpa: int

    def bound(
        self,
        model_of: Callable[[StatedProblem], Model],
        problem: StatedProblem,
        solver: str | None,
        options: dict[str, Any],
        max_n: int | None,
    ) -> Result:
        """The model's safe value, or the reason why it is skipped."""
        try:
            skipped = self.skipped(problem, solver, options, max_n)
            return skipped or model_of(problem).solve(solver, **options)
        except Unsuited as reason:
            return Result(-math.inf, Status.SKIPPED, str(reason))

    def skipped(
        self, problem: StatedProblem, solver: str | None, options: dict[str, Any], max_n: int | None
    ) -> Result | None:
        """The result for a problem past the limit: `max_n`, or that of the solver to be used."""
        if max_n is None:
            named, limits = solver_name(solver, options), asdict(self)
            max_n = max(
                limits.get(name.lower(), self.cvxopt)
                for name in ([named] if named else installed())
            )
        return too_large(problem.n, max_n) if problem.n > max_n else None
