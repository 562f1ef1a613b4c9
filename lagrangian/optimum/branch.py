"""The global solver: branch and cut on the Lagrangian subproblem.

A node is the problem within some branching planes. Its bound is the dual bound, raised by a tangent
cut at the best point and another at the minimiser outside H. If that leaves a gap, the node is
split midway between its dual's two minimisers. Children inherit the planes and drop the tangents.
"""

import heapq
import math
import time
from dataclasses import dataclass, field, replace

import numpy as np

from ..bounds.ascent import Ascent
from ..bounds.search import Maximum
from ..faces.face import FacePoint
from ..faces.oracle import Oracle
from ..numerics import arrays
from ..numerics.arrays import Array, norm
from ..numerics.tolerances import GAP_FLOOR, NATIVE_MAX_N, ON_BORDER, SEARCH
from ..problem.cdt import CDT, relative_gap
from ..problem.frame import Cut
from ..problem.geometry import separating_cut
from ..problem.presolve import presolve
from ..problem.result import INFEASIBLE, Status, too_large

_LEAST_COSINE = 1e-6  # between a branching plane's normal and the two points it separates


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


@dataclass(frozen=True, order=True)
class _Node:
    bound: float
    multiplier: float
    planes: tuple[Cut, ...] = field(compare=False)


def solve(
    problem: CDT,
    gap: float = 1e-6,
    *,
    time_limit: float | None = None,
    node_limit: int | None = 10_000,
    max_n: int = NATIVE_MAX_N,
) -> Solution:
    """Find a global minimiser to the relative `gap`. A limit leaves both bounds valid.

    Where rounding keeps the relative gap open (H is a sliver, or the optimum is nearly 0), the
    status is still "optimal" if value - lower_bound <= gap * problem.scale, and "precision_limit"
    otherwise. The time limit, in seconds, is checked between dual searches.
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

    ascent = Ascent(problem, form)
    queue = [_Node(-math.inf, 0.0, ())]
    settled, nodes, stopped = math.inf, 0, Status.PRECISION_LIMIT
    while queue and queue[0].bound < _cutoff(ascent, gap):
        if nodes and (nodes >= most_nodes or time.monotonic() >= deadline):
            stopped = Status.NODE_LIMIT if nodes >= most_nodes else Status.TIME_LIMIT
            break
        nodes += 1
        node, plane = _explore(ascent, heapq.heappop(queue), gap, deadline)
        if plane is None:
            settled = min(settled, node.bound)
            continue
        for side in (plane, Cut(-plane.normal, -plane.offset)):
            heapq.heappush(queue, replace(node, planes=(*node.planes, side)))

    x, value = ascent.verified_point()
    lower = form.user_bound(min([settled, *(node.bound for node in queue)]))
    reached = relative_gap(lower, value, problem.scale)
    at_rounding = stopped is Status.PRECISION_LIMIT and value - lower <= gap * problem.scale
    status = Status.OPTIMAL if reached <= gap or at_rounding else stopped
    return Solution(x, value, lower, status, reached, nodes, ascent.evaluations)


def _cutoff(ascent: Ascent, gap: float) -> float:
    """The bound from which a node cannot hide a point better by more than half the gap."""
    size = max(abs(ascent.form.user_value(ascent.upper)), GAP_FLOOR * ascent.problem.scale)
    return ascent.upper - max(gap * size / ascent.form.f_unit / 2, 4 * SEARCH)


def _explore(ascent: Ascent, node: _Node, gap: float, deadline: float) -> tuple[_Node, Cut | None]:
    """The node with its own bound, and the plane that splits it unless it is settled."""
    ascent.step = replace(ascent.step, multiplier=node.multiplier)
    cuts, gaps, plane = list(node.planes), [], None
    for tangents in range(3):
        oracle = ascent.with_cuts(cuts)
        # The first search runs to its end, so that no limit leaves less than the dual bound.
        cutoff = _cutoff(ascent, gap) if cuts else math.inf
        found = ascent.maximise(oracle, cutoff=cutoff, valid=not node.planes)
        node = replace(node, bound=max(node.bound, found.value))
        if tangents != 1 and node.bound < _cutoff(ascent, gap):
            ascent.search_locally()
        if node.bound >= _cutoff(ascent, gap) - ascent.noise or found.outside is None:
            return node, None
        if tangents == 0:
            node = replace(node, multiplier=found.multiplier)
            plane = _split(oracle, found)
        gaps.append(ascent.upper - found.value)
        # Below the root a second tangent has many faces, so the first must have earned it.
        stalled = tangents == 1 and bool(node.planes) and gaps[1] > gaps[0] / 2
        if tangents == 2 or stalled or time.monotonic() >= deadline:
            break
        best = ascent.best_point
        here = all(plane.normal.dot(best) <= plane.offset for plane in node.planes)
        at_best = tangents == 0 and here and _on_border(ascent, best)
        cuts.append(separating_cut(ascent.form, best) if at_best else ascent.next_cut())
    return node, plane


def _on_border(ascent: Ascent, y: Array) -> bool:
    return ascent.form.h(y) >= -ON_BORDER * norm(ascent.form.h_gradient(y))


def _split(oracle: Oracle, found: Maximum) -> Cut | None:
    """A plane midway between the minimisers in H and outside H.

    The gap comes from the Lagrangian's negative curvature between the two, so the normal is their
    difference, weighted by that curvature along each eigenvector. The plain difference would also
    branch along flat directions, where a (nearly) symmetric problem has spheres of minimisers.
    """
    inside, outside = found.inside, found.outside
    if inside is None or outside is None or not (length := norm(outside.x - inside.x)):
        return None
    region = oracle.without_cuts(found.multiplier)
    mu = max(point.mu for point in (inside, outside) if isinstance(point, FacePoint))
    difference = (outside.x - inside.x) / length
    normal = region.U @ (np.maximum(-(region.w + mu), 0) * (difference @ region.U))
    if not normal @ difference > _LEAST_COSINE * norm(normal):
        normal = difference
    normal = normal / norm(normal)
    return Cut(normal, normal @ (inside.x + outside.x) / 2)
