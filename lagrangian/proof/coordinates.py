"""Coordinates in which the search for a proof is well scaled, and the exact way back.

They only condition the search. Its ball is an ellipsoid that hugs the feasible points, and among
them the good ones. That ellipsoid is a sum of the stated constraints and of f - U, for a feasible
value U. So a multiplier of it is a set of multipliers of the stated functions, and the proof is
about those alone.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..numerics.arrays import Array
from ..numerics.exact import Exact
from ..numerics.tolerances import ROOMY
from ..optimum.semidefinite import best_multipliers
from ..presolve.conversion import Infeasible, exactly, fitted_to_ball
from ..presolve.reduction import Reduction
from ..presolve.shape import Shape, shape_of
from ..presolve.thin_set import map_to_sum
from ..problem.affine import AffineMap
from ..problem.quadratic import Quadratic

_GROWTH = 1e-14  # of two touching sets, relative to the ball's constraint, so that they overlap
_LENS = 1e-3  # a multiplier of the ball from which it, and not H, makes the set thin
_STIFF = 1e-3  # the share of f's size below which the ball is fitted to f too
_LEAST_GAIN = 8
_ROUNDS = 8
_BISECTIONS = 120
_WIDEST_LOGARITHM = 100.0  # of a weight, relative to the natural one
_LEAST_DISTANCE = 1e-30  # stands in for 0 under a logarithm

Mix = tuple[Exact, Exact, Exact]
"""The weights of f - U, g1 and g2 in a sum of them."""


@dataclass(frozen=True, eq=False)
class Coordinates:
    """The problem in w = (1, y): the stated f is f_unit * w'Fw + offset.

    Each w'G[k]w is at most the sum that `mixes[k]` describes, and G[0] is the unit ball's.
    """

    map: AffineMap
    F: Array
    f_unit: Exact
    offset: Exact
    G: list[Array]
    mixes: list[Mix]

    def reduced(self, value: Fraction) -> float:
        """A value of the stated f as one of F."""
        return float((value - self.offset.fraction()) / self.f_unit.fraction())

    def stated(self, value: float) -> Fraction:
        """A value of F as one of the stated f."""
        return (self.f_unit * value + self.offset).fraction()

    def plane(self, plane: Array) -> list[Fraction]:
        """A plane of y in the stated coordinates, to the last digits of its normal."""
        normal = self.map.normal_in_x(plane[1:])
        at_origin = Exact.of(normal) @ Exact.of(self.map.origin)
        return [Fraction(plane[0]) - at_origin.fraction(), *map(Fraction, normal)]

    def mixed(self, multipliers: Array) -> Mix:
        """The sum of the G with these multipliers, in the units of the stated f."""
        total = [Exact.of(0.0)] * 3
        for multiplier, mix in zip(multipliers.tolist(), self.mixes, strict=True):
            total = [old + multiplier * weight for old, weight in zip(total, mix, strict=True)]
        of_f, of_first, of_second = (weight * self.f_unit for weight in total)
        return of_f, of_first, of_second


@dataclass(frozen=True, eq=False)
class _Functions:
    """The stated functions, with f less U, and with g2 less the `room` that gives an interior."""

    reduction: Reduction
    U: float
    room: float

    def on(self, change: AffineMap) -> list[Quadratic]:
        stated = self.reduction.stated
        f, g1, g2 = (exactly(g, change) for g in (stated.objective, *stated.constraints))
        return [f.with_constant(f.c - self.U), g1, g2.with_constant(g2.c - self.room)]

    def coordinates(self, change: AffineMap, ball: Mix) -> Coordinates:
        functions = self.on(change)
        f = functions[0]
        F, f_unit = _normalised(f.with_constant(Exact.of(0.0)))
        mixes = [ball, _mix(0, 0, 1)]
        if ball[0].integers or ball[2].integers:
            mixes.append(_mix(0, 1, 0))
        G, unit_mixes = [], []
        for mix in mixes:
            matrix, unit = _normalised(_sum(mix, functions))
            G.append(matrix.homogeneous())
            of_f, of_first, of_second = (weight * Exact(1, -unit.exponent) for weight in mix)
            unit_mixes.append((of_f, of_first, of_second))
        return Coordinates(change, F.homogeneous(), f_unit, f.c + self.U, G, unit_mixes)


def fitted_coordinates(reduction: Reduction, U: float, size: float, width: float) -> Coordinates:
    """Those for a proof that the optimum is about U, to some share of `size`.

    `reduction` is the first one. A flat set is searched as if it had this `width`.
    """
    change, theta, room = _hugging_the_set(reduction, width)
    functions = _Functions(reduction, U, room)
    coordinates = functions.coordinates(change, _mix(0, 1, theta))
    if Fraction(size) < _STIFF * coordinates.f_unit.fraction():
        for _ in range(_ROUNDS):
            closer = _hugging_the_optimum(coordinates, functions, size)
            if closer is None:
                break
            coordinates = closer
    return coordinates


def _hugging_the_set(reduction: Reduction, width: float) -> tuple[AffineMap, float, float]:
    """The map whose ball is g1 + theta (g2 - room) <= 0, theta, and the room."""
    first, second = reduction.stated.constraints
    roomy = reduction.problem.least_width >= ROOMY
    shape = None if roomy else shape_of(second, reduction.map)
    if shape is None:
        return reduction.map, 0.0, 0.0
    weight, room = _weight_and_room(reduction, shape, width)
    theta = weight * first.radius**2
    try:
        change = theta and map_to_sum(first, theta, second, reduction.map, shape, theta * room)
    except Infeasible:  # but only by the last digits of the data
        change = None
    return (change, theta, room) if change else (reduction.map, 0.0, room)


def _weight_and_room(reduction: Reduction, shape: Shape, width: float) -> tuple[float, float]:
    """The weight of g2 beside y'y - 1, and by how much g2 <= 0 is eased to have an interior."""
    _, depth, mu, _ = reduction.problem.deepest
    if mu > _LENS:
        return 1 / (mu * reduction.h_unit), max(_GROWTH * mu - depth, 0.0) * reduction.h_unit
    if not shape.rank:
        return 0.0, max(-shape.depth, 0.0)
    eased_depth = max(shape.depth, (width * shape.stiffness.min()) ** 2)
    return 1 / eased_depth, eased_depth - shape.depth


def _hugging_the_optimum(
    old: Coordinates, functions: _Functions, size: float
) -> Coordinates | None:
    """Add to the ball a multiple of the Lagrangian less U. None if that would gain too little."""
    upper = old.reduced(Fraction(functions.U))
    lower, multipliers, _ = best_multipliers(old.F, np.array(old.G), upper)
    scale = max(upper - lower, float(Fraction(size) / old.f_unit.fraction()))
    if not scale * _LEAST_GAIN < 1:
        return None
    theta = Exact(1, -old.f_unit.exponent - math.frexp(scale)[1])  # about 1 / scale
    of_f, of_first, of_second = old.mixed(multipliers)
    lagrangian = of_f + 1.0, of_first, of_second
    a, b, c = (own + theta * new for own, new in zip(old.mixes[0], lagrangian, strict=True))
    ball = a, b, c
    try:
        change = fitted_to_ball(lambda change: _sum(ball, functions.on(change)).rounded(), old.map)
    except Infeasible:  # U is the value of a point that is feasible only to its last digits
        return None
    return None if change is None else functions.coordinates(change, ball)


def _mix(of_f: float, of_first: float, of_second: float) -> Mix:
    return Exact.of(of_f), Exact.of(of_first), Exact.of(of_second)


def _sum(mix: Mix, functions: list[Quadratic]) -> Quadratic:
    f, first, second = functions
    total = Quadratic(first.M * mix[1], first.m * mix[1], first.c * mix[1])
    for weight, g in ((mix[0], f), (mix[2], second)):
        if weight.integers:
            total = total.plus(weight, g)
    return total


def _normalised(g: Quadratic) -> tuple[Quadratic, Exact]:
    """An exact function in doubles of order one, and the power of two that it was divided by."""
    magnitude = max(g.M.magnitude(), g.m.magnitude() - 1, g.c.magnitude())
    exponent = int(magnitude) - 1 if magnitude > -math.inf else 0
    factor = Exact(1, -exponent)
    return Quadratic(g.M * factor, g.m * factor, g.c * factor).rounded(), Exact(1, exponent)


def separating_weight(reduction: Reduction) -> float | None:
    """For an infeasible problem: a theta for which g1 + theta g2 is positive everywhere.

    Its minimum is concave in theta, with g2 at the minimiser as the slope. So bisection finds one.
    """
    first, second = reduction.stated.constraints
    shape = shape_of(second, reduction.map)
    if shape is None:
        return None
    _, depth, mu, _ = reduction.problem.deepest
    natural = first.radius**2 / reduction.h_unit
    low, high = -_WIDEST_LOGARITHM, _WIDEST_LOGARITHM
    logarithm = -math.log(mu + max(-depth / 4, _LEAST_DISTANCE))
    for _ in range(_BISECTIONS):
        theta = natural * math.exp(logarithm)
        try:
            change = map_to_sum(first, theta, second, reduction.map, shape)
        except Infeasible:
            return theta
        if change and second.exact()(Exact.of(change.origin)).integers > 0:
            low = logarithm
        else:
            high = logarithm
        logarithm = (low + high) / 2
    return None
