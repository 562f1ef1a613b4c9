"""The global minimiser, with a gap that means what it says."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from ..bounds.ascent import Ascent
from ..bounds.large import suits_a_subspace
from ..numerics import arrays
from ..numerics.arrays import Array
from ..numerics.tolerances import GAP_FLOOR, NATIVE_MAX_N
from ..problem.cdt import CDT, presolve, relative_gap
from ..problem.result import INFEASIBLE, Status, too_large
from ..problem.witness import witness
from .branch import Tree
from .large import SubspaceSearch

_FIRST_SHARE = 1 / 8  # of the variation: an optimum smaller than twice this takes a second pass


@dataclass(frozen=True, eq=False)
class Solution:
    """A feasible point `x`, its `value`, and a proven `lower_bound` on the optimum."""

    x: Array | None
    value: float
    lower_bound: float
    status: Status
    gap: float
    nodes: int = 0
    evaluations: int = 0
    message: str = ""


def solve(
    problem: CDT,
    gap: float = 1e-6,
    *,
    time_limit: float | None = None,
    node_limit: int | None = 10_000,
    max_n: int = NATIVE_MAX_N,
    progress: Callable[[float, float], None] | None = None,
) -> Solution:
    """Find a global minimiser to the relative `gap`. A limit leaves both bounds valid.

    The status is "optimal" only if the gap reached is at most `gap`, and "precision_limit" if
    rounding keeps it open. The gap is also closed relative to `problem.variation`, so that a far
    origin or a constant in f changes nothing. The time limit, in seconds, is checked between dual
    searches, and for a large problem between factorisations. `progress` is called with the lower
    and the upper bound as they close in.
    """
    gap = arrays.nonnegative("gap", gap)
    seconds, most_nodes = (
        math.inf if limit in (None, math.inf) else arrays.nonnegative(name, limit)
        for name, limit in (("time_limit", time_limit), ("node_limit", node_limit))
    )
    deadline = time.monotonic() + seconds
    if problem.n > max_n:
        skipped = too_large(problem.n, max_n)
        return Solution(
            None, math.inf, -math.inf, skipped.status, math.inf, message=skipped.message
        )
    form = presolve(problem)
    if form is None:
        return Solution(None, math.inf, math.inf, INFEASIBLE.status, 0, message=INFEASIBLE.message)

    def report(lower: float, upper: float) -> None:
        if progress:
            progress(form.user_bound(lower), form.user_value(upper))

    tree: Tree | SubspaceSearch
    if suits_a_subspace(form):
        tree = SubspaceSearch(problem, form, deadline, most_nodes, report)
    else:
        tree = Tree(Ascent(problem, form), deadline, most_nodes, report)
    # The first target knows nothing of the constant in f, so neither does the point as a rule.
    stopped = tree.close(gap * _FIRST_SHARE * form.variation)
    size = max(abs(form.user_value(tree.upper)), GAP_FLOOR * form.variation)
    stopped = stopped or tree.close(gap * min(size / 2, _FIRST_SHARE * form.variation))

    x, value = witness(problem, form, tree.best_point)
    lower = min(form.user_bound(tree.bound), value)
    reached = relative_gap(lower, value, form.variation)
    status = Status.OPTIMAL if reached <= gap else stopped or Status.PRECISION_LIMIT
    message = "" if x is not None else "no point was found that is feasible in double precision"
    return Solution(x, value, lower, status, reached, tree.nodes, tree.evaluations, message)
