"""Branch and cut on the Lagrangian subproblem.

A node is the problem within some branching planes. Its bound is the dual bound, raised by a tangent
cut at the best point and another at the minimiser outside H. If that leaves a gap, the node is
split midway between its dual's two minimisers. Children inherit the planes and drop the tangents.
"""

import heapq
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ..bounds.ascent import Ascent
from ..bounds.search import Maximum
from ..faces.face import FacePoint
from ..faces.oracle import Oracle
from ..numerics.arrays import Array, norm
from ..numerics.tolerances import ON_BORDER, SEARCH
from ..problem.frame import Cut
from ..problem.geometry import separating_cut
from ..problem.result import Status
from ..problem.standard import Standard

_LEAST_COSINE = 1e-6  # between a branching plane's normal and the two points it separates


@dataclass(frozen=True, order=True)
class _Node:
    bound: float
    multiplier: float
    planes: tuple[Cut, ...] = field(compare=False)


@dataclass
class Tree:
    """The open nodes, lowest first, and the least bound of those that cannot be split."""

    ascent: Ascent
    deadline: float
    most_nodes: float
    report: Callable[[float, float], None] = lambda lower, upper: None
    queue: list[_Node] = field(default_factory=lambda: [_Node(-math.inf, 0.0, ())])
    settled: float = math.inf
    nodes: int = 0

    @property
    def upper(self) -> float:
        return self.ascent.upper

    @property
    def best_point(self) -> Array:
        return self.ascent.best_point

    @property
    def evaluations(self) -> int:
        return self.ascent.evaluations

    @property
    def bound(self) -> float:
        return min([self.settled, *(node.bound for node in self.queue[:1])])

    def close(self, target: float) -> Status | None:
        """Branch until the gap is below a target in the user's units. Returns any limit met."""
        ascent, gap = self.ascent, least_gap(target, self.ascent.form)
        while self.queue and self.queue[0].bound < ascent.upper - gap:
            if self.nodes and self.nodes >= self.most_nodes:
                return Status.NODE_LIMIT
            if self.nodes and time.monotonic() >= self.deadline:
                return Status.TIME_LIMIT
            self.nodes += 1
            node, plane = _explore(ascent, heapq.heappop(self.queue), gap, self.deadline)
            if plane is not None:
                for side in (plane, Cut(-plane.normal, -plane.offset)):
                    heapq.heappush(self.queue, replace(node, planes=(*node.planes, side)))
            elif node.bound >= ascent.upper - gap:  # a closer target may reopen it
                heapq.heappush(self.queue, node)
            else:
                self.settled = min(self.settled, node.bound)
            self.report(self.bound, ascent.upper)
        cut_short = ascent.shortfall and time.monotonic() >= self.deadline
        return Status.TIME_LIMIT if cut_short else None


def least_gap(target: float, form: Standard) -> float:
    """A gap in the user's units in those of the form, and no finer than the search can be."""
    return max(target / form.f_unit, 4 * SEARCH)


def _explore(ascent: Ascent, node: _Node, gap: float, deadline: float) -> tuple[_Node, Cut | None]:
    """The node with its own bound, and the plane that splits it unless it is settled."""
    ascent.step = replace(ascent.step, multiplier=node.multiplier)
    cuts, gaps, plane = list(node.planes), [], None
    for tangents in range(3):
        oracle = ascent.with_cuts(cuts)
        # The first search runs to its end, so that no limit leaves less than the dual bound.
        cutoff = ascent.upper - gap if cuts else math.inf
        found = ascent.maximise(oracle, cutoff=cutoff, valid=not node.planes)
        node = replace(node, bound=max(node.bound, found.value))
        if tangents != 1 and node.bound < ascent.upper - gap:
            ascent.search_locally()
        if node.bound >= ascent.upper - gap - ascent.noise or found.outside is None:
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
