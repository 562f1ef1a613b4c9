"""Coordinates in which the search for a proof is well scaled, and the exact way back.

They only condition the search. The proof is about the stated functions, whatever they are.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..numerics.arrays import Array, bordered
from ..numerics.exact import Exact
from ..numerics.tolerances import ROOMY
from ..problem import thin
from ..problem.chart import Chart, Empty, Expansion
from ..problem.presolve import conditioned, narrowed
from ..problem.standard import Standard
from ..problem.statement import Statement

_HAIR = 1e-14  # how far two touching sets are grown, relative to the ball's constraint
_LENS = 1e-3  # a multiplier of the ball from which it, and not H, makes the set thin
_BISECTIONS = 120


@dataclass(frozen=True, eq=False)
class Coordinates:
    """The stated f is f_unit * F + offset. G[k] is at most mixes[k] times the stated (g1, g2)."""

    chart: Chart
    F: Array
    f_unit: Fraction
    offset: Fraction
    G: list[Array]
    mixes: list[tuple[Fraction, Fraction]]

    def plane(self, plane: Array) -> list[Fraction]:
        """A plane of the chart in the stated coordinates, to the last digits of its normal."""
        normal = self.chart.frame.normal_to_user(plane[1:])
        offset = Fraction(plane[0]) - fraction(Exact.of(normal) @ Exact.of(self.chart.origin))
        return [offset, *map(Fraction, normal)]


def fraction(number: Exact) -> Fraction:
    return number.integers * Fraction(2) ** number.exponent


def fitted(statement: Statement, ball: Chart, width: float) -> Coordinates:
    """The chart whose ball g1 + theta g2 <= 0 hugs the feasible set.

    A flat set is searched as if it had this `width`, relative to the first set.
    """
    first, second = statement.first, statement.second
    form = conditioned(statement, ball, Standard.on(statement, ball))
    own, chart = narrowed(statement, ball, form) or (statement, ball)
    whole, theta, room = Standard.on(own, chart), 0.0, 0.0
    if whole.least_width < ROOMY and (shape := thin.shape_of(second, chart)):
        theta, room = _hugging(whole, shape, width)
        theta *= own.first.radius**2
        try:
            found = theta and thin.combined_chart(
                own.first, second, chart, shape, theta, theta * room
            )
        except Empty:  # by a hair
            found = None
        chart, theta = (found, theta) if found else (chart, 0.0)

    f, g1, g2 = (chart.expand(g) for g in (statement.objective, first, second))
    g2 = g2._replace(c=g2.c + Exact.of(-room))
    F, f_unit = _normalised(f._replace(c=Exact.of(0.0)))
    G, mixes = [], []
    for weight, g in [((1, theta), g1.plus(theta, g2)), ((0, 1), g2), ((1, 0), g1)][
        : 3 if theta else 2
    ]:
        matrix, unit = _normalised(g)
        G.append(matrix)
        mixes.append((Fraction(weight[0]) / unit, Fraction(weight[1]) / unit))
    return Coordinates(chart, F, f_unit, fraction(f.c), G, mixes)


def _hugging(whole: Standard, shape: thin.Shape, width: float) -> tuple[float, float]:
    """The weight of h beside y'y - 1, and by how much h <= 0 is eased to have an interior."""
    deepest = whole.deepest
    if deepest.mu > _LENS:
        return 1 / (deepest.mu * whole.h_unit), max(
            _HAIR * deepest.mu - deepest.depth, 0.0
        ) * whole.h_unit
    if not shape.rank:
        return 0.0, 0.0
    depth = max(shape.depth, (width * shape.stiffness.min()) ** 2)
    return 1 / depth, depth - shape.depth


def _normalised(g: Expansion) -> tuple[Array, Fraction]:
    matrix = bordered(*g.rounded()[:3])
    unit = float(np.abs(matrix).max()) or 1.0
    return matrix / unit, Fraction(unit)


def separating_weight(statement: Statement, ball: Chart) -> float | None:
    """A theta for which g1 + theta g2 is positive everywhere.

    Its minimum is concave in theta, with g2 at the minimiser as the slope.
    """
    first, second = statement.first, statement.second
    if (shape := thin.shape_of(second, ball)) is None:
        return None
    whole = Standard.on(statement, ball)
    natural = first.radius**2 / whole.h_unit
    low, high = -100.0, 100.0  # of log(theta / natural)
    guess = -math.log(whole.deepest.mu + max(-whole.deepest.depth / 4, 1e-30))
    for _ in range(_BISECTIONS):
        try:
            chart = thin.combined_chart(
                first, second, ball, shape, theta := natural * math.exp(guess)
            )
        except Empty:
            return theta
        if chart and second.exactly(Exact.of(chart.origin)).integers > 0:
            low = guess
        else:
            high = guess
        guess = (low + high) / 2
    return None
