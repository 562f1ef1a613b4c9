"""The part of the ball on which some cuts are active. It is again a ball, of lower dimension."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ..numerics.arrays import Array, norm
from ..numerics.secular import SolutionSet, Stationary, TrustRegion
from ..numerics.tolerances import ON_CUT, ROUNDING
from ..problem.frame import Cut
from ..problem.standard import Standard
from .evaluation import Minimiser

_BISECTIONS = 60  # enough to exhaust a double


@dataclass(eq=False, slots=True)
class FacePoint(Minimiser):
    """A local minimiser on the face of the `active` cuts, with the ball's multiplier `mu`.

    `continuum` holds all the face's global minimisers if there are infinitely many.
    """

    active: tuple[Cut, ...]
    mu: float
    continuum: SolutionSet | None = None
    source: tuple[TrustRegion, Stationary, Array] | None = None

    def curvature(self) -> float:
        if self.source is None:
            return 0.0
        region, point, gradient = self.source
        return region.curvature(point, gradient)


@dataclass(eq=False)
class Restricted:
    """The function z'Mz + m'z + constant of a face's coordinates z."""

    M: Array
    m: Array
    constant: float

    def __call__(self, z: Array) -> float:
        return float(z.dot(self.M.dot(z) + self.m)) + self.constant

    def on_plane(self, foot: Array, mirror: Array) -> "Restricted":
        """The function at foot + R(0, z), for the reflection R = I - mirror mirror'."""
        gradient = 2 * self.M.dot(foot) + self.m
        image = self.M.dot(mirror)
        update = np.multiply.outer(mirror[1:], (image - mirror.dot(image) / 2 * mirror)[1:])
        m = gradient[1:] - gradient.dot(mirror) * mirror[1:]
        return Restricted(self.M[1:, 1:] - update - update.T, m, self(foot))


@dataclass(eq=False)
class Face:
    """The points origin + basis @ z with |z| <= radius. Nothing here depends on the multiplier."""

    active: tuple[Cut, ...]
    origin: Array
    basis: Array | None  # None is the identity
    radius: float
    f: Restricted
    h: Restricted
    _latest: list[FacePoint] = field(default_factory=list)

    @classmethod
    def ball(cls, form: Standard) -> "Face":
        f, h = Restricted(form.Q, form.q, 0.0), Restricted(form.A, form.a, -form.a0)
        return cls((), np.zeros(form.n), None, 1.0, f, h)

    def restrict(self, cut: Cut) -> "Face | None":
        """The subface on a cut with a unit normal; None if the cut is parallel or misses."""
        basis = np.eye(len(self.origin)) if self.basis is None else self.basis
        normal = cut.normal.dot(basis)
        length = norm(normal)
        if length <= ON_CUT / 4:
            return None
        normal /= length
        distance = (cut.offset - float(cut.normal.dot(self.origin))) / length
        room = self.radius**2 - distance * distance + ROUNDING  # rounded outwards
        if room <= 0:
            return None
        foot = distance * normal
        mirror = normal.copy()
        mirror[0] += math.copysign(1.0, normal[0])
        mirror /= math.sqrt(abs(mirror[0]))
        return Face(
            (*self.active, cut),
            self.origin + basis.dot(foot),
            basis[:, 1:] - np.multiply.outer(basis.dot(mirror), mirror[1:]),
            math.sqrt(room),
            self.f.on_plane(foot, mirror),
            self.h.on_plane(foot, mirror),
        )

    def minimisers(self, lam: float) -> list[FacePoint]:
        """The local minimisers of f + lam h, a global one first. The latest answer is kept."""
        if not self._latest or self._latest[0].multiplier != lam:
            self._latest = self._solve(lam)
        return self._latest

    def _solve(self, lam: float) -> list[FacePoint]:
        f, h = self.f, self.h
        constant = f.constant + lam * h.constant
        if not len(f.m):
            return [FacePoint(self.origin, lam, constant, h.constant, self.active, 0.0)]
        region = TrustRegion(f.M + lam * h.M, f.m + lam * h.m, self.radius)
        points = []
        for point in (region.minimiser, region.local_minimiser()):
            if point is not None:
                z, value, mu, _ = point
                half = h.M.dot(z)
                whole = half + h.m
                slope, source = float(z.dot(whole)) + h.constant, (region, point, half + whole)
                x = self._lift(z)
                points.append(
                    FacePoint(x, lam, value + constant, slope, self.active, mu, None, source)
                )
        if region.has_continuum():
            points += self._spread(region.solution_set(), lam, region.minimiser.mu)
        return points

    def _spread(self, solutions: SolutionSet, lam: float, mu: float) -> list[FacePoint]:
        """Of infinitely many minimisers, those of least and greatest h, and one with h = 0."""
        if solutions.radius == 0 or not solutions.connected:
            return []
        h = self.h
        points = [solutions.lowest(h.M, h.m), solutions.lowest(-h.M, -h.m)]
        if h(points[0]) < 0 < h(points[1]):
            points.append(border_point(solutions, h, points[0], points[1]))
        basis = solutions.basis if self.basis is None else self.basis @ solutions.basis
        lifted = replace(solutions, centre=self._lift(solutions.centre), basis=basis)
        return [
            FacePoint(self._lift(z), lam, self.f(z) + lam * h(z), h(z), self.active, mu, lifted)
            for z in points
        ]

    def _lift(self, z: Array) -> Array:
        return z if self.basis is None else self.origin + self.basis.dot(z)


def border_point(solutions: SolutionSet, h: Restricted, inside: Array, outside: Array) -> Array:
    """Where a path through a connected set, from a point in H to one outside, leaves H."""
    low, high, point = 0.0, 1.0, inside
    for _ in range(_BISECTIONS):
        share = (low + high) / 2
        trial = solutions.between(inside, outside, share)
        if h(trial) <= 0:
            low, point = share, trial
        else:
            high = share
    return point
