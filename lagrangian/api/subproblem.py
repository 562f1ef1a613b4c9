"""The dual function at one multiplier."""

import math
from collections.abc import Sequence

from ..bounds.kernel import minimisers
from ..faces.oracle import Oracle
from ..numerics import inputs
from ..presolve import postsolve
from ..presolve.reduction import Reduction
from ..problem.cut import Cut
from ..problem.result import Result, Status
from .qcqp import required_cdt
from .stated import StatedProblem, first_reduction, for_user

_LARGEST_MULTIPLIER = 1e150  # for f and h of order one: the subproblem squares it


def subproblem(problem: StatedProblem, multiplier: float, cuts: Sequence[Cut] = ()) -> Result:
    """The dual function: the minimum of f + multiplier h over the ball and any cuts.

    A minimiser is a local minimiser on the face where its active cuts hold with equality. Each
    face is a ball of lower dimension, so each is one trust-region subproblem. The value is a lower
    bound on the optimum if the cuts keep every feasible point, which is not checked.

    Parameters
    ----------
    problem : CDT
    multiplier : float
        At least 0.
    cuts : sequence of Cut

    Returns
    -------
    Result
        `x` is a minimiser. It is repeated as `inside` or `outside`, as it lies in H or not. The
        status is `infeasible` if the cuts leave nothing of the ball.

    Raises
    ------
    ValueError
        If the multiplier is negative or overflows, or a cut has the wrong length.

    References
    ----------
    Consolini and Locatelli (2023), Sections 3, 4 and 6.

    Examples
    --------
    >>> from lagrangian import paper_example
    >>> [round(subproblem(paper_example(), lam).value, 3) for lam in (0.5, 1, 1.5)]
    [-4.64, -4.25, -4.64]
    """
    multiplier = inputs.nonnegative("multiplier", multiplier)
    reduction = first_reduction(required_cdt(problem, "the subproblem"))
    oracle = Oracle(reduction.problem, postsolve.reduced_cuts(reduction, cuts))
    lam = checked_multiplier(reduction, multiplier)
    points = minimisers(oracle, lam)
    if not points:
        return Result(math.inf, Status.INFEASIBLE, "the cuts leave nothing of the ball")
    best = min(points, key=lambda point: point.value)
    x = reduction.to_user(best.x)
    result = Result(
        postsolve.lower_bound(reduction, best.value - oracle.error(lam)),
        Status.OPTIMAL,
        multiplier=multiplier,
        cuts=tuple(cuts),
        inside=x if best.slope <= 0 else None,
        outside=x if best.slope > 0 else None,
        evaluations=1,
        x=x,
    )
    return for_user(problem.is_complex, result)


def checked_multiplier(reduction: Reduction, multiplier: float) -> float:
    """The user's multiplier in the reduced units, or a ValueError."""
    lam = postsolve.reduced_multiplier(reduction, inputs.nonnegative("multiplier", multiplier))
    if lam > _LARGEST_MULTIPLIER:
        raise ValueError(f"multiplier is too large: {multiplier:g} times h overflows beside f")
    return lam
