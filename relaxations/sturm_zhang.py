"""Shor's relaxation with one cut (Sturm and Zhang 2003).

The model describes the ball with one cut exactly, so it equals the native bound for the same cut.
"""

from collections.abc import Sequence
from typing import Any

from lagrangian import CDT, Cut, Result, dual_bound, next_cuts

from .conic.cuts import with_cuts
from .conic.limits import Limits
from .conic.model import Model
from .shor import shor_model

LIMITS = Limits(clarabel=100, scs=200, cvxopt=200, sdpa=150)


def sturm_zhang_model(problem: CDT, cuts: Sequence[Cut] | None = None) -> Model:
    """Shor, and |bx - Xc| <= b - c'x for each cut c'x <= b. The default is the paper's cut."""
    if cuts is None:
        cuts = next_cuts(problem, dual_bound(problem))
    return with_cuts(shor_model(problem), cuts)[0]


def sturm_zhang_bound(
    problem: CDT,
    solver: str | None = None,
    *,
    cuts: Sequence[Cut] | None = None,
    max_n: int | None = None,
    **options: Any,
) -> Result:
    """The safe value of `sturm_zhang_model`."""
    skipped = LIMITS.skipped(problem, solver, options, max_n)
    return skipped or sturm_zhang_model(problem, cuts).solve(solver, **options)
