"""Shor's bound and the optimum of any list of constraints, on the tree of `leaves.py`."""

import heapq
import math
from typing import NamedTuple

import numpy as np

from ..bounds.incumbent import Incumbent
from ..numerics.arrays import Array, norm
from ..numerics.clock import has_passed
from ..problem.result import Status
from ..problem.unit import UnitProblem
from .branch import Goal, Optimum
from .feasible import better, from_relaxed, kkt_bound, local_minimiser, projected
from .forms import Forms
from .leaves import Node, give_multipliers, shor_pairs, successors
from .semidefinite import best_multipliers

_ATTAINABLE = 1e-10  # by the interior-point method, for f of order one
_LAST_TRIES = 40  # nodes, once the gap is within that


class ShorDual(NamedTuple):
    """The Lagrangian dual of all constraints, which is Shor's bound.

    `value` is +inf if the relaxation is empty, and at most `distance` below the true one. `node`
    has the multipliers, and Y is the relaxed solution.
    """

    value: float
    distance: float
    node: Node
    Y: Array
    incumbent: Incumbent


def shor_dual(problem: UnitProblem) -> ShorDual:
    """Maximise the Lagrangian's minimum over all multipliers at once."""
    forms = Forms.of(problem)
    count, pairs = len(forms.G), shor_pairs(forms)
    node = Node.root(problem.n, np.zeros(count), forms.rows)
    constraints = np.concatenate([forms.G, -node.matrices(pairs)])
    is_equation = np.pad(forms.is_equation, (0, len(pairs)))
    ceiling = problem.trivial_ceiling
    node.bound, y, Y = best_multipliers(forms.F, constraints, 2 * ceiling, is_equation, rough=False)
    node.weights, node.products = y[:count], dict(zip(pairs, y[count:].tolist(), strict=True))
    value = max(node.bound - node.rounding(forms), problem.trivial_bound)
    if value >= ceiling:
        return ShorDual(math.inf, 0.0, node, Y, Incumbent(Y[0, 1:], math.inf))

    Y = Y / Y[0, 0]
    incumbent = from_relaxed(forms, Y)
    if incumbent.value < math.inf:
        value = max(value, kkt_bound(forms, incumbent.point))
    # Y is nearly feasible, so its value, with what it gains by its violations, is above the bound.
    gains = np.maximum(y * np.tensordot(constraints, Y, 2), 0).sum()
    above = min(float(np.vdot(forms.F, Y) + 2 * gains), incumbent.value)
    return ShorDual(value, abs(above - value), node, Y, incumbent)


def branch_and_bound(problem: UnitProblem, goal: Goal, start: Array | None = None) -> Optimum:
    """Always solve the leaf with the lowest bound, until none is below the cutoff.

    Until a feasible point is known, the cutoff is a value that f never takes. If every leaf gets
    there, the problem is infeasible, and the lower bound is +inf.
    """
    forms, ceiling = Forms.of(problem), problem.trivial_ceiling
    incumbent = local_minimiser(forms, _first_guess(forms) if start is None else start)
    floor = problem.trivial_bound  # a lower bound that needs no tree
    closed = math.inf  # the least safe bound of the leaves that are done with
    queue = [Node.root(problem.n, np.zeros(len(forms.G)), forms.rows)]
    nodes, last_tries, limit = 0, 0, None

    def cutoff() -> float:
        return goal.cutoff(incumbent.value) if incumbent.value < math.inf else 2 * ceiling

    def lower() -> float:
        return max(floor, min([closed, *(_safe(node, forms) for node in queue[:1])]))

    checked = math.inf  # the value of the last incumbent whose multipliers were tried
    while queue:
        if incumbent.value < checked:
            checked, floor = incumbent.value, max(floor, kkt_bound(forms, incumbent.point))
        last_tries += queue[0].bound >= incumbent.value - _ATTAINABLE
        if max(floor, queue[0].bound) >= cutoff() or last_tries > _LAST_TRIES:
            break
        if nodes and (nodes >= goal.most_nodes or has_passed(goal.deadline)):
            limit = Status.NODE_LIMIT if nodes >= goal.most_nodes else Status.TIME_LIMIT
            break
        node = heapq.heappop(queue)
        earlier = node.bound
        Y = give_multipliers(node, forms, cutoff(), rough=incumbent.value < math.inf)
        nodes += 1
        if node.bound < cutoff():
            incumbent = _improved(incumbent, forms, Y, thorough=nodes.bit_count() == 1)
        following = successors(node, forms, Y, cutoff(), earlier) if node.bound < cutoff() else []
        for successor in following:
            heapq.heappush(queue, successor)
        if not following:
            closed = min(closed, _safe(node, forms))
        goal.report(min(lower(), incumbent.value), incumbent.value)

    bound = max(floor, min([closed, *(_safe(node, forms) for node in queue)]))
    return Optimum(math.inf if bound >= ceiling else bound, incumbent, max(nodes, 1), nodes, limit)


def _safe(node: Node, forms: Forms) -> float:
    return node.bound - node.rounding(forms)


def _first_guess(forms: Forms) -> Array:
    """Halfway along the direction in which f falls fastest, or curves down most."""
    curvatures, U = np.linalg.eigh(forms.F[1:, 1:])
    slope = forms.F[0, 1:]
    direction = -slope - math.copysign(max(-curvatures[0], 0.0), slope @ U[:, 0]) * U[:, 0]
    return np.asarray(direction / (2 * norm(direction) or 1.0))


def _improved(incumbent: Incumbent, forms: Forms, Y: Array, thorough: bool) -> Incumbent:
    """Local searches cost as much as a node, so only a few nodes get them without a reason."""
    if thorough:
        incumbent = better(incumbent, from_relaxed(forms, Y))
    near = projected(forms, Y[0, 1:] / Y[0, 0])
    if near.value < incumbent.value:
        return better(near, local_minimiser(forms, near.point))
    return incumbent
