"""Where to move the cuts so that the bound rises (Sections 5 and 6).

Moving a cut's tangent point from z to z + d raises a minimiser v on that cut by 2 nu d'A(v - z) to
first order, where nu is the cut's multiplier at v. The best d is therefore the A-shortest vector in
the convex hull of the v - z: the paper's v - z for one minimiser, its beta* for two, and a convex
trust-region problem for infinitely many.

The bound is the lowest of the kinks between the minimiser in H and those outside. Kinks that are
only nearly lowest count here too, with their height, and so do those met by a move that failed, as
in a bundle method. Both prevent zigzags. All cuts move at once.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ..faces.evaluation import Minimiser
from ..faces.face import FacePoint
from ..numerics.arrays import Array
from ..problem.cut import Cut
from ..problem.unit import UnitProblem

_TURNS = 3  # between the weights and their totals
_MOST_SHRINKING = 8  # of a total in one turn, so that the turns settle
_MAX_EXCHANGES = 100
_BALANCED = 1e-3  # the weights are final within this share of the predicted rise


def leverage(point: Minimiser, inside: Minimiser) -> float:
    """How far the kink between two pieces rises when the one outside H rises by 1."""
    return -inside.slope / (point.slope - inside.slope)


def height(point: Minimiser, inside: Minimiser) -> float:
    """How far the kink between two pieces lies above the one inside H."""
    return leverage(point, inside) * (point.value - inside.value)


def lowest_height(outside: Sequence[Minimiser], inside: Minimiser) -> float:
    """The height of the lowest kink, which is infinite if no piece lies outside H."""
    return min((height(point, inside) for point in outside), default=math.inf)


class _Kink(NamedTuple):
    """Its height above the lowest kink. For each cut: leverage times nu, and that times v - z."""

    height: float
    forces: Array
    pulls: Array


class Directions(NamedTuple):
    """A first-order model of the bound, as a function of the cuts' tangent points.

    `level` is the height of the lowest kink.
    """

    problem: UnitProblem
    inside: Minimiser
    level: float
    kinks: tuple[_Kink, ...] = ()

    @classmethod
    def at(
        cls,
        problem: UnitProblem,
        cuts: Sequence[Cut],
        inside: Minimiser,
        outside: Sequence[FacePoint],
    ) -> "Directions":
        """The model from the minimisers that these cuts have at the best multiplier."""
        empty = cls(problem, inside, lowest_height(outside, inside))
        return empty.with_kinks(cuts, outside, np.zeros((len(cuts), problem.n)))

    def with_kinks(
        self, cuts: Sequence[Cut], outside: Sequence[FacePoint], moves: Array
    ) -> "Directions":
        """With the kinks of cuts that were moved by `moves`, extended back to the unmoved cuts."""
        problem, inside = self.problem, self.inside
        lowest = lowest_height(outside, inside)
        kinks = list(self.kinks)
        for point in outside:
            forces = np.zeros(len(cuts))
            pulls = np.zeros((len(cuts), problem.n))
            for cut, nu in zip(point.active, _cut_multipliers(problem, point), strict=True):
                if cut.point is None:  # a row, which stays where it is
                    continue
                k = cuts.index(cut)
                forces[k] = leverage(point, inside) * nu
                pulls[k] = max(forces[k], 0.0) * _offset(problem, point, cut)
            # With a negative multiplier, a point would leave its face: it is no minimiser.
            if forces.min() >= 0 or height(point, inside) == lowest:
                unmoved = height(point, inside) - 2 * np.vdot(pulls, moves @ problem.envelope.h.M)
                kinks.append(_Kink(abs(unmoved - self.level), np.maximum(forces, 0.0), pulls))
        return self._replace(kinks=tuple(kinks))

    def step(self, eta: float) -> tuple[Array, float]:
        """The move of each tangent point for the paper's step eta, and the rise that it promises.

        A cut moves by eta times a weighted mean of its v - z. The weights depend on their own
        totals, so the two are found in turn.
        """
        heights, forces, pulls = map(np.array, zip(*self.kinks, strict=True))
        products = np.einsum(
            "ikn,jkn->ijk", pulls, pulls @ self.problem.envelope.h.M
        )  # of kinks, by cut
        totals = forces.max(axis=0)
        for _ in range(_TURNS):
            gains = np.divide(eta, totals, out=np.zeros_like(totals), where=totals > 0)
            gram = 2 * products.dot(gains)
            weights = _balance(gram, heights)
            totals = np.maximum(weights.dot(forces), totals / _MOST_SHRINKING)
        moves = gains[:, None] * np.einsum("i,ikn->kn", weights, pulls)
        promised = float((heights + gram.dot(weights)).min())
        return moves, promised


def _offset(problem: UnitProblem, point: FacePoint, cut: Cut) -> Array:
    """v - z; of infinitely many minimisers v, the shortest such vector in their convex hull."""
    z, A = cut.point, problem.envelope.h.M
    assert z is not None
    v = point.x if point.continuum is None else point.continuum.lowest(A, -2 * A @ z, hull=True)
    return v - z


def _cut_multipliers(problem: UnitProblem, point: FacePoint) -> Array:
    """The multipliers nu of the active cuts, each written as h'(z)(y - z) <= 0."""
    f, h, v = problem.f, problem.h, point.x
    convex = problem.envelope.h
    normals = [c.normal if c.point is None else convex.gradient(c.point) for c in point.active]
    if not normals:
        return np.zeros(0)
    gradient = f.gradient(v) + point.multiplier * h.gradient(v) + 2 * point.mu * v
    least_squares = lapack.dgelss(np.transpose(normals), -gradient)[1]
    return np.asarray(least_squares[: len(normals)])


def _balance(gram: Array, heights: Array) -> Array:
    """The weights on the simplex that minimise heights'w + w'(gram)w/2, by pairwise exchange."""
    rows = gram.tolist()  # for so few kinks, lists are faster than arrays
    kinks = range(len(heights))
    first = int(heights.argmin())
    weights = [float(k == first) for k in kinks]
    rises = (heights + gram[first]).tolist()
    for _ in range(_MAX_EXCHANGES):
        low = rises.index(min(rises))
        high = max([k for k in kinks if weights[k] > 0], key=rises.__getitem__)
        spread = rises[high] - rises[low]
        if spread <= _BALANCED * abs(rises[low]):
            break
        bend = rows[low][low] + rows[high][high] - 2 * rows[low][high]
        shift = weights[high] if spread >= bend * weights[high] else spread / bend
        weights[low] += shift
        weights[high] -= shift
        changes = zip(rises, rows[low], rows[high], strict=True)
        rises = [rise + shift * (gain - loss) for rise, gain, loss in changes]
    return np.array(weights)
