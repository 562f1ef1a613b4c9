"""Where a problem that is more than CDT stops being worth a try. docs/lists.md has the times."""

from ..numerics.tolerances import LIST_MAX_N, MAX_NONCONVEX, NATIVE_MAX_N
from ..optimum.forms import Forms
from ..presolve.reduction import Reduction


def past_the_limits(reduction: Reduction, max_n: int, *, searching: bool = False) -> str:
    """The reason to skip it, if there is one. A `max_n` of the user's own lifts these limits."""
    problem = reduction.problem
    if problem.rest is None or max_n != NATIVE_MAX_N:
        return ""
    if problem.n > LIST_MAX_N:
        return f"n = {problem.n} is past the size limit max_n = {LIST_MAX_N} for more than CDT"
    if not searching or len(problem.rest.quadratics + problem.rest.equations) <= MAX_NONCONVEX:
        return ""
    forms = Forms.of(problem)
    nonconvex = len(forms.G) - len({0, *forms.convex})
    if nonconvex <= MAX_NONCONVEX:
        return ""
    return (
        f"{nonconvex} nonconvex constraints are past the limit of {MAX_NONCONVEX}; "
        "any max_n of your own lifts it"
    )
