"""The test of Section 3: is the dual bound, and with it the Shor bound, exact?

It fails to be exact in one way only: at the best multiplier the Lagrangian has just two minimisers,
one strictly inside H and one outside (Ai and Zhang 2009).
"""

from dataclasses import dataclass
from typing import Literal

from ..faces.face import Face, border_point
from ..numerics.arrays import Array
from ..numerics.secular import TrustRegion
from ..numerics.tolerances import EXACT
from ..problem.cdt import CDT, presolve
from ..problem.result import INFEASIBLE, Result
from .ascent import Ascent

Reason = Literal["infeasible", "no interior", "inactive", "on border", "connected", "two points"]

_SENTENCES: dict[Reason, str] = {
    "infeasible": "the ball and H do not meet, so the bound and the optimum are both +inf",
    "no interior": "the feasible set has no interior, and the bound tends to the optimum as the "
    "multiplier grows",
    "inactive": "a minimiser of f on the ball already lies in H",
    "on border": "a minimiser of the Lagrangian lies on the border of H",
    "connected": "the Lagrangian's minimisers form a connected set that crosses the border of H",
    "two points": "the Lagrangian has just two minimisers, one inside H and one outside",
}


@dataclass(frozen=True, eq=False)
class Exactness:
    """The verdict, with an optimal point `x` if the bound is exact.

    `case` is the subproblem's at the best multiplier, and `h_range` that of h on its solutions.
    """

    exact: bool
    reason: Reason
    dual: Result
    x: Array | None = None
    case: str | None = None
    h_range: tuple[float, float] | None = None

    @property
    def why(self) -> str:
        return _SENTENCES[self.reason]


def exactness(problem: CDT) -> Exactness:
    """Whether the dual bound equals the optimum, and why."""
    form = presolve(problem)
    if form is None:
        return Exactness(True, "infeasible", INFEASIBLE)
    ascent = Ascent(problem, form)
    lam = ascent.maximise(ascent.oracle).multiplier
    solutions = TrustRegion(form.Q + lam * form.A, form.q + lam * form.a).solution_set(EXACT)
    low, high = solutions.range(form.A, form.a, form.a0)
    crossing = solutions.radius > 0 and solutions.connected and low < 0 < high
    if crossing:
        ends = solutions.lowest(form.A, form.a), solutions.lowest(-form.A, -form.a)
        ascent.offer(border_point(solutions, Face.ball(form).h, *ends))
    exact = ascent.exact
    ascent.record()
    dual = ascent.result()
    if form.reduced:
        return Exactness(True, "no interior", dual, dual.best_point)
    reason: Reason = "two points"
    if exact:
        reason = "inactive" if lam == 0 else "connected" if crossing else "on border"
    x = dual.best_point if exact else None
    return Exactness(
        exact, reason, dual, x, solutions.case, (low * form.h_unit, high * form.h_unit)
    )
