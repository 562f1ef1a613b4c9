"""Branch and cut on the Lagrangian subproblem.

A node is the problem within some branching planes. Its bound is the dual bound, raised by a tangent
cut at the incumbent and another at the minimiser outside H. If that leaves a gap, the node is
split midway between its dual's two minimisers. Children inherit the planes and drop the tangents.
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..bounds.algorithm_2 import next_cut
from ..bounds.dual import DualBound, dual_lagrangian, with_local_searches
from ..bounds.incumbent import Incumbent
from ..faces.face import FacePoint
from ..faces.oracle import Oracle
from ..numerics.arrays import Array, norm
from ..numerics.clock import has_passed
from ..numerics.tolerances import ON_BOUNDARY
from ..problem.cut import Cut
from ..problem.geometry import separating_cut
from ..problem.result import Status
from ..problem.unit import UnitProblem

_LEAST_COSINE = 1e-6  # between a branching plane's normal and the two points it separates
_QUICK_N = 100  # up to this size the root takes milliseconds, so no time limit cuts it short


@dataclass(frozen=True)
class Goal:
    """When a search ends, and whom it tells of its progress.

    `gap` gives the absolute gap that is good enough for an incumbent of some value. `report` is
    called with the lower and the upper bound.
    """

    gap: Callable[[float], float]
    deadline: float = math.inf
    most_nodes: float = math.inf
    report: Callable[[float, float], None] = lambda lower, upper: None

    def cutoff(self, upper: float) -> float:
        """The lower bound at which nothing is left to do."""
        return upper - self.gap(upper)


class Optimum(NamedTuple):
    """What a search found. `limit` is the one that stopped it, if any did."""

    lower: float
    incumbent: Incumbent
    nodes: int
    evaluations: int
    limit: Status | None = None


@dataclass(frozen=True, order=True)
class _Node:
    bound: float
    multiplier: float  # where its search starts
    planes: tuple[Cut, ...] = field(compare=False)


class _Explored(NamedTuple):
    """A node with its own bound, the plane that splits it if it is open, and its last search."""

    node: _Node
    plane: Cut | None
    last: DualBound
    evaluations: int


def branch_and_cut(problem: UnitProblem, goal: Goal, start: Array | None = None) -> Optimum:
    """Always explore the node with the lowest bound, until none is below the cutoff.

    The nodes cover the feasible set, so the least of their bounds is a lower bound at any time.
    `start` is a guess at the minimiser.
    """
    incumbent = Incumbent.first(problem)
    if start is not None:
        incumbent = incumbent.improved(problem, start)
    oracle = Oracle(problem)
    queue = [_Node(-math.inf, 0.0, ())]
    unsplit = math.inf  # the least bound of the nodes that rounding keeps from being split
    lower, nodes, evaluations = -math.inf, 0, 0

    while queue and queue[0].bound < goal.cutoff(incumbent.value):
        if nodes and nodes >= goal.most_nodes:
            return Optimum(lower, incumbent, nodes, evaluations, Status.NODE_LIMIT)
        if nodes and has_passed(goal.deadline):
            break
        node, plane, last, spent = _explore(heapq.heappop(queue), oracle, incumbent, goal)
        oracle, incumbent = last.oracle, last.incumbent
        nodes += 1
        evaluations += spent
        if plane is not None:
            for side in (plane, Cut(-plane.normal, -plane.offset)):
                heapq.heappush(queue, replace(node, planes=(*node.planes, side)))
        elif node.bound >= goal.cutoff(incumbent.value):  # an incumbent nearer 0 may reopen it
            heapq.heappush(queue, node)
        else:
            unsplit = min(unsplit, node.bound)
        lower = min(unsplit, queue[0].bound) if queue else unsplit
        goal.report(lower, incumbent.value)

    out_of_time = lower < goal.cutoff(incumbent.value) and has_passed(goal.deadline)
    return Optimum(lower, incumbent, nodes, evaluations, Status.TIME_LIMIT if out_of_time else None)


def _explore(node: _Node, oracle: Oracle, incumbent: Incumbent, goal: Goal) -> _Explored:
    """Bound a node with no tangent, then one, then two, for as long as that pays."""
    is_root = not node.planes
    deadline = math.inf if is_root and oracle.problem.n <= _QUICK_N else goal.deadline
    cuts = list(node.planes)
    multiplier = node.multiplier
    without_tangent = None  # that bound's two minimisers say where to split
    gaps = []
    evaluations = 0
    for tangents in range(3):
        oracle = oracle.with_cuts(cuts)
        # The very first search runs to its end, so that the dual bound is the least result.
        cutoff = goal.cutoff(incumbent.value) if cuts else math.inf
        bound = dual_lagrangian(
            oracle, multiplier, incumbent, cutoff=cutoff, deadline=deadline, branched=not is_root
        )
        evaluations += bound.evaluations
        node = _Node(max(node.bound, bound.value), node.multiplier, node.planes)
        if tangents != 1 and node.bound < goal.cutoff(bound.incumbent.value):
            bound = with_local_searches(bound, deadline)
        multiplier, incumbent = bound.maximum.multiplier, bound.incumbent

        closed = node.bound >= goal.cutoff(incumbent.value) - bound.rounding
        if closed or bound.maximum.outside is None:
            return _Explored(node, None, bound, evaluations)
        if tangents == 0:
            node = _Node(node.bound, multiplier, node.planes)
            without_tangent = bound
        gaps.append(incumbent.value - bound.value)
        # Below the root a second tangent has many faces, so the first must have halved the gap.
        stalled = tangents == 1 and not is_root and gaps[1] > gaps[0] / 2
        if tangents == 2 or stalled or has_passed(goal.deadline):
            break
        if tangents == 0 and _is_on_boundary_in(node, oracle.problem, incumbent.point):
            cuts.append(separating_cut(oracle.problem, incumbent.point))
        else:
            cuts.append(next_cut(bound))
    assert without_tangent is not None
    return _Explored(node, _branching_plane(without_tangent), bound, evaluations)


def _is_on_boundary_in(node: _Node, problem: UnitProblem, y: Array) -> bool:
    """Whether a feasible point lies in the node, and on the boundary of H."""
    in_node = all(plane.normal.dot(y) <= plane.offset for plane in node.planes)
    return in_node and problem.h(y) >= -ON_BOUNDARY * norm(problem.h.gradient(y))


def _branching_plane(bound: DualBound) -> Cut | None:
    """A plane midway between the minimisers in H and outside H.

    The gap comes from the Lagrangian's negative curvature between the two, so the normal is their
    difference, weighted by that curvature along each eigenvector. The plain difference would also
    branch along flat directions, where a (nearly) symmetric problem has spheres of minimisers.
    """
    inside, outside = bound.maximum.inside, bound.maximum.outside
    if inside is None or outside is None or np.array_equal(inside.x, outside.x):
        return None
    difference = outside.x - inside.x
    difference /= norm(difference)
    region = bound.oracle.without_cuts(bound.maximum.multiplier)
    mu = max(point.mu for point in (inside, outside) if isinstance(point, FacePoint))
    negative_curvatures = np.maximum(-(region.w + mu), 0)
    normal = region.U @ (negative_curvatures * (difference @ region.U))
    if not normal @ difference > _LEAST_COSINE * norm(normal):
        normal = difference
    normal = normal / norm(normal)
    return Cut(normal, normal @ (inside.x + outside.x) / 2)
