"""The largest n that a model is given to each solver: about a minute's work."""

from dataclasses import asdict, dataclass
from typing import Any

from lagrangian import CDT, Result
from lagrangian.interface import too_large

from .solvers.choice import installed, solver_name


@dataclass(frozen=True)
class Limits:
    """A solver that is not named here gets CVXOPT's limit."""

    clarabel: int
    scs: int
    cvxopt: int
    sdpa: int

    def skipped(
        self, problem: CDT, solver: str | None, options: dict[str, Any], max_n: int | None
    ) -> Result | None:
        """The result for a problem past the limit: `max_n`, or that of the solver to be used."""
        if max_n is None:
            named, limits = solver_name(solver, options), asdict(self)
            max_n = max(
                limits.get(name.lower(), self.cvxopt)
                for name in ([named] if named else installed())
            )
        return too_large(problem.n, max_n) if problem.n > max_n else None
