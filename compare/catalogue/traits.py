"""What a problem is like, as far as a theorem between bounds needs to know."""

from lagrangian.api.stated import StatedProblem
from lagrangian.bounds.beyond_cdt import why_no_cuts
from lagrangian.presolve.reduction import Reduction
from lagrangian.problem import theorems
from lagrangian.problem.unit import UnitProblem

CDT = "cdt"
"""After presolve, it has a ball and one convex constraint."""
CUTS = "cuts"
"""The native cut bounds run on it."""
NO_ROWS = "no rows"
"""They do, and its subproblem has no planes but their cuts."""
ROWS = "rows"
"""They do, and it has."""
HOMOGENEOUS, COMPLEX = "homogeneous", "complex"
"""It meets the condition of that theorem."""

OF_CDT = (CDT, CUTS, NO_ROWS)
"""Those of every problem in a study of format 1."""

_OF_THEOREM = {theorems.HOMOGENEOUS: (HOMOGENEOUS,), theorems.COMPLEX: (COMPLEX,), None: ()}


def traits_of(problem: StatedProblem, reduction: Reduction | None) -> tuple[str, ...]:
    """From a problem and what presolve makes of it."""
    if reduction is None:
        return OF_CDT
    return _of_shape(reduction.problem) + _OF_THEOREM[theorems.theorem_for(problem)]


def _of_shape(problem: UnitProblem) -> tuple[str, ...]:
    if problem.rest is None:
        return OF_CDT
    if why_no_cuts(problem):
        return ()
    # With as many cuts as variables, the native subproblem on a sphere gets a corner inside it.
    has_corners = problem.rest.sphere is not None and problem.n <= 2
    return CUTS, ROWS if problem.rest.rows or has_corners else NO_ROWS
