"""Judge a point that comes from elsewhere: is it feasible, stationary, a minimiser, the best?"""

import math
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import null_space

from ..numerics import inputs
from ..numerics.arrays import Array, is_definite, is_sparse, norm, unit_rows
from ..numerics.tolerances import NATIVE_MAX_N, NEGLIGIBLE, ROUNDING
from ..optimum import conditions
from ..optimum.conditions import DEGENERATE, Curvature, Fit
from ..optimum.sparse_curvature import SparseCurvature
from ..presolve.reduction import Reduction
from ..presolve.sparse.unit_ball import matrix_in
from ..problem import precise
from ..problem.gaps import reference_size
from ..problem.problem import Function, smooth_functions, which_are_equations
from ..problem.quadratic import Quadratic
from ..problem.result import Status
from .multipliers import Multipliers, as_stated, units_at
from .qcqp import is_swapped
from .routes import WITHOUT_PASSES, has_equation, may_have_passes
from .solve import solve
from .stated import StatedProblem, first_reduction, presolve, real_point

_REACH = 10  # times the tolerance: how far rounding to that many digits can move a point
_EXACT = 1e-9  # the reach and the residual at a point that Newton's method has polished
_LEAST_ENTRY = 1.0  # below this, a solver's tolerance is absolute
_ENTRY_REACH = 100  # for feasibility, no entry may be this many times less accurate than x
_MOST_NORMALS = 4  # whose pairs are tried
_DIAMETER = 2  # of the unit ball


@dataclass(frozen=True, eq=False)
class Optimality:
    """What `optimality` finds. A verdict is None where it could not be decided.

    Attributes
    ----------
    is_feasible, is_stationary : bool
    is_local_minimiser, is_global : bool or None
    reasons : dict
        A sentence for each of those four, under its name.
    value : float
        f(x).
    multipliers : tuple or None
        As in `Solution`: those that fit x best.
    residual : float
        What they leave of the Lagrangian's gradient, relative to the terms of that of f.
    better_point : (n,) array or None
        A global minimiser, if x is none and the problem has one.
    better_value : float or None

    Examples
    --------
    >>> from lagrangian import paper_example
    >>> print(optimality(paper_example(), [0, 0]).reasons["is_stationary"])
    no multipliers balance the gradient of f: the residual is 1.0e+00 of its terms
    """

    is_feasible: bool
    is_stationary: bool
    is_local_minimiser: bool | None
    is_global: bool | None
    reasons: dict[str, str] = field(repr=False)
    value: float
    multipliers: Multipliers | None
    residual: float
    better_point: Array | None = None
    better_value: float | None = None


class _Verdict(NamedTuple):
    holds: bool | None
    reason: str


class _Point(NamedTuple):
    """The point under judgement, and the KKT point that it stands for if there is one."""

    first: Reduction
    functions: list[Function]
    units: Array
    given: Fit
    kkt: Fit | None
    curvature: Curvature

    def f(self, fit: Fit) -> float:
        return precise.value(self.first.stated.objective, fit.x)


def optimality(problem: StatedProblem, x: ArrayLike, tolerance: float = 1e-6) -> Optimality:
    """Judge a point from any solver: whether it is feasible, stationary, locally and globally best.

    Newton's method first finds the KKT point that x stands for. Let S be the Hessian of the
    Lagrangian there. A local minimiser needs S copositive on the critical cone, and strictly so is
    enough. If S is copositive on the cone of all feasible directions, the point is a global one.
    Where that fails, as it does whenever there is a duality gap, `solve` decides.

    Parameters
    ----------
    problem : CDT or QCQP
    x : (n,) array_like
    tolerance : float
        The accuracy of x, and the gap within which a value counts as the optimum. The first is
        relative to the largest entry of x, or to 1 if that is more, but at most to the set's width.

    Returns
    -------
    Optimality

    Raises
    ------
    ValueError
        If x is no finite vector of length n, or the tolerance is not positive; or if a sparse
        problem is past the limit on fill, or has xi = 0 and over 1000 variables.

    References
    ----------
    Bomze and Overton (2015).

    Examples
    --------
    >>> from lagrangian import paper_example
    >>> optimality(paper_example(), [0.707107, -0.707107]).is_global
    True
    >>> verdict = optimality(paper_example(), [-0.707107, -0.707107])
    >>> verdict.is_stationary, verdict.is_global, round(verdict.better_value, 6)
    (True, False, -4.0)
    """
    tolerance = inputs.positive("tolerance", tolerance)
    first, reduction = _reductions(problem)
    with np.errstate(all="ignore"):
        point = _located(first, reduction, problem.stated_point(real_point(problem, x)), tolerance)
        feasible = _feasibility(problem, point, tolerance)
    stationary = _stationarity(point, feasible)
    if not feasible.holds:
        local = _Verdict(False, "it is not feasible")
    elif stationary.holds:
        local = _locally(point)
    elif conditions.needs_multipliers(point.functions, point.given):
        local = _Verdict(False, "it is not stationary")
    else:
        local = _Verdict(None, "the active constraints touch, so a minimiser needs no multipliers")

    size = _size_of_value(point, reduction, tolerance)
    best = None
    if local.holds is not False and not is_sparse(first.stated.objective.M):
        best = _by_copositivity(point, tolerance * size)
    better: dict[str, Any] = {}
    if best is None:
        best, better = _by_solving(problem, point, feasible, local, tolerance, size)
    if best.holds and not local.holds:
        local = _Verdict(True, "it is a global minimiser")

    verdicts = {
        "is_feasible": feasible,
        "is_stationary": stationary,
        "is_local_minimiser": local,
        "is_global": best,
    }
    return Optimality(
        bool(feasible.holds),
        bool(stationary.holds),
        local.holds,
        best.holds,
        {name: verdict.reason for name, verdict in verdicts.items()},
        point.f(point.given),
        as_stated(problem, first, point.functions, point.kkt or point.given),
        point.given.residual,
        **better,
    )


def _reductions(problem: StatedProblem) -> tuple[Reduction, Reduction]:
    """The first and the last. A sparse problem has just one, unless it is made dense."""
    is_stated_sparse = isinstance(problem, StatedProblem) and problem.is_sparse
    if is_stated_sparse and not may_have_passes(problem, NATIVE_MAX_N):
        if has_equation(problem):
            raise ValueError(f"a radius or xi of 0 makes an equation, and {WITHOUT_PASSES}")
        first = problem._first_reduction()
        return first, first
    first = first_reduction(problem)
    return first, presolve(problem) or first


def _located(first: Reduction, reduction: Reduction, x: Array, tolerance: float) -> _Point:
    f, functions = first.stated.objective, smooth_functions(first.stated)
    units, reach = units_at(first, reduction, x), _REACH * tolerance
    units = np.minimum(units, max(np.abs(x).max(), _LEAST_ENTRY))  # a loose bound excuses nothing
    given = conditions.fitted(f, functions, x, units, reach * math.sqrt(len(x)))
    curvature = _curvature(f, functions, units, given)
    near = None
    if given.residual < 1:
        near = conditions.polished(f, functions, given, units, curvature)
    kkt = None if near is None else conditions.fitted(f, functions, near, units, _EXACT)
    if kkt is not None:
        distance = np.abs((kkt.x - x) / units).max()
        is_near = distance <= reach or (given.residual <= tolerance and distance**2 <= tolerance)
        violated = _violated(functions, kkt, _EXACT)
        kkt = kkt if is_near and kkt.residual <= _EXACT and not violated else None
    return _Point(first, functions, units, given, kkt, curvature)


def _curvature(f: Quadratic, functions: list[Function], units: Array, given: Fit) -> Curvature:
    if not is_sparse(f.M):
        return conditions.DenseCurvature(f, functions, units, given.size)
    return SparseCurvature([matrix_in(g, units)[0] for g in (f, *(own.g for own in functions))])


def _size_of_value(point: _Point, reduction: Reduction, tolerance: float) -> float:
    """What a gap is relative to. Neither a large set nor a constant in f may inflate it."""
    value = point.f(point.kkt or point.given)
    nearby = point.given.size + point.curvature.size_of_f()
    size = min(reference_size(value, reduction.zero_scale), abs(value) + nearby)
    return min(size, reduction.variation + ROUNDING * size / tolerance)


def _violated(functions: list[Function], fit: Fit, reach: float | Array) -> list[Function]:
    """Those that a step of this length, in each variable, would not mend."""
    values = np.array([precise.value(own.g, fit.x) for own in functions])
    values = np.where(which_are_equations(functions), np.abs(values), values)
    allowed = (reach * np.abs(fit.normals)).sum(axis=1)
    return [own for own, holds in zip(functions, values <= allowed, strict=True) if not holds]


def _feasibility(problem: StatedProblem, point: _Point, tolerance: float) -> _Verdict:
    entries = np.maximum(np.abs(point.given.x), _LEAST_ENTRY)
    shares = np.minimum(_ENTRY_REACH * entries / point.units, 1.0)
    violated = _violated(point.functions, point.given, _REACH * tolerance * shares)
    if not violated:
        return _Verdict(True, f"it meets every constraint, to a relative {tolerance:g}")
    place = violated[0].place
    place = 1 - place if is_swapped(problem) else place
    value = abs(precise.value(problem.constraints[place], point.given.x))
    number = problem.sides[place].constraint + 1
    return _Verdict(False, f"it violates constraint {number}, by {value:.3g}")


def _stationarity(point: _Point, feasible: _Verdict) -> _Verdict:
    residual = f"the residual is {point.given.residual:.1e} of its terms"
    if not feasible.holds:
        return _Verdict(False, "it is not feasible")
    if point.kkt is None:
        return _Verdict(False, f"no multipliers balance the gradient of f: {residual}")
    return _Verdict(True, f"multipliers balance the gradient of f: {residual}")


def _locally(point: _Point) -> _Verdict:
    """The second-order conditions."""
    kkt = point.kkt
    assert kkt is not None
    binding = which_are_equations(point.functions) | (kkt.forces > DEGENERATE)
    weak = kkt.active & ~binding
    lowest = point.curvature.lowest(kkt.multipliers, kkt.normals, binding, weak)

    if lowest is not None and lowest > DEGENERATE:
        return _Verdict(
            True, "the Lagrangian's Hessian is strictly copositive on the critical cone"
        )
    curves_down = lowest is not None and lowest < -DEGENERATE
    if curves_down and point.curvature.is_regular(kkt.multipliers, kkt.normals[kkt.active]):
        return _Verdict(False, "the Lagrangian curves downwards along the active constraints")
    return _Verdict(None, "second derivatives leave it open")


def _by_copositivity(point: _Point, allowed: float) -> _Verdict | None:
    """For a feasible step d, f gains at least d'Sd. That is tested on the first ball."""
    kkt, first = point.kkt, point.first
    if kkt is None or abs(point.f(point.given) - point.f(kkt)) > _REACH * allowed + _moved(point):
        return None
    B = first.map.matrix
    normals = kkt.normals / point.units @ B
    flat = [own.is_equation and own.g.is_linear for own in point.functions]
    Z = null_space(_directions(normals[flat])) if any(flat) else np.eye(len(B))
    S, terms = conditions.hessian(first.stated.objective, point.functions, kkt.multipliers)
    S = Z.T @ B.T @ S @ B @ Z
    gradient = precise.gradient(first.stated.objective, kkt.x) @ B + kkt.multipliers @ normals
    lost = ROUNDING * len(B) * norm(np.abs(B).T @ terms @ np.abs(B)) + norm(gradient)
    least = -allowed / _DIAMETER**2 + lost
    if not S.size or is_definite(S, -least):
        return _Verdict(
            True, "the Lagrangian's Hessian is semidefinite, so the dual bound is exact"
        )

    convex = [
        k
        for k in np.flatnonzero(kkt.active)
        if not point.functions[k].is_equation and _is_convex(point.functions[k])
    ]
    for u, v in combinations(_directions(normals[convex] @ Z)[:_MOST_NORMALS], 2):
        if conditions.copositive_margin(S, u, v) >= least:
            return _Verdict(
                True, "the Lagrangian's Hessian is copositive on the feasible directions"
            )
    return None


def _directions(matrix: Array) -> Array:
    """Those of the rows that have one."""
    return unit_rows(matrix[matrix.any(axis=1)])


def _is_convex(own: Function) -> bool:
    M = own.g.curvature()
    return not M.any() or is_definite(M, NEGLIGIBLE * np.abs(M.diagonal()) + np.finfo(float).tiny)


def _moved(point: _Point) -> float:
    """What the step from x to its KKT point does to f in first order: the price of x's digits."""
    if point.kkt is None:
        return 0.0
    gradient = precise.gradient(point.first.stated.objective, point.kkt.x)
    return 2 * abs(float(gradient @ (point.given.x - point.kkt.x)))


def _by_solving(
    problem: StatedProblem,
    point: _Point,
    feasible: _Verdict,
    local: _Verdict,
    tolerance: float,
    size: float,
) -> tuple[_Verdict, dict[str, Any]]:
    """The verdict, and the better point if there is one."""
    solution = solve(problem, tolerance / _REACH)
    better: dict[str, Any] = {}
    if solution.x is not None:
        better = {"better_point": solution.x, "better_value": solution.value}
    if not feasible.holds:
        return _Verdict(False, "it is not feasible"), better

    allowed = tolerance * size
    value = point.f(point.kkt or point.given)
    if point.f(point.given) - value > _REACH * allowed + _moved(point):  # its digits cost too much
        value = point.f(point.given)
    if point.kkt is None and solution.x is not None:  # a minimiser without multipliers, perhaps
        found = problem.stated_point(real_point(problem, solution.x))
        gradient = precise.gradient(problem.objective, found)
        if np.abs((found - point.given.x) / point.units).max() <= _REACH * tolerance:
            allowed += 2 * abs(float(gradient @ (point.given.x - found)))

    is_saddle = point.kkt is not None and local.holds is False
    if solution.value < value - (0.0 if is_saddle else allowed):
        return _Verdict(False, f"a feasible point has the lower value {solution.value:.9g}"), better
    if solution.status is Status.INFEASIBLE:
        return _Verdict(False, "no point is exactly feasible"), {}
    if value - solution.lower_bound <= allowed * (1 + 1 / _REACH):
        return _Verdict(True, f"solve shows that no value is below {solution.lower_bound:.9g}"), {}
    why = f"solve ended with {solution.status}" + f": {solution.message}" * (solution.x is None)
    return _Verdict(None, why), {}
