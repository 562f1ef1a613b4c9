"""The one problem type: an objective and a list of constraints."""

import zlib
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..numerics.arrays import Array
from .affine import AffineMap
from .quadratic import Quadratic


class Problem:
    """Minimise `objective` over the points at which each of the `constraints` is at most 0.

    The first constraint is a ball or a bounded ellipsoid. `CDT` is the shape with one more, which
    is convex. `UnitProblem` is what presolve makes of a problem, and all that algorithms see.

    With a `placement`, the functions take y, and the user's point is placement(y).
    """

    objective: Quadratic
    constraints: tuple[Quadratic, ...]
    placement: AffineMap | None

    def __init__(
        self,
        objective: Quadratic,
        constraints: Sequence[Quadratic],
        placement: AffineMap | None = None,
    ) -> None:
        vars(self).update(objective=objective, constraints=tuple(constraints), placement=placement)

    @property
    def n(self) -> int:
        """The number of variables."""
        return len(self.objective.m)

    def placed(self, change: AffineMap) -> AffineMap:
        """A map to the variables of the functions, continued to the user's."""
        return change if self.placement is None else self.placement.compose(change)

    def stated_point(self, x: Array) -> Array:
        """The user's point as the functions take it."""
        return x if self.placement is None else self.placement.preimage(x)

    @cached_property
    def fingerprint(self) -> int:
        """A checksum of the data, by which a result knows the problem that it belongs to."""
        checksum = 0
        for part in self._parts():
            checksum = zlib.crc32(np.ascontiguousarray(part, dtype=float).data, checksum)
        return checksum

    def _parts(self) -> Iterator[Any]:
        functions = (self.objective, *self.constraints)
        for g in functions:
            yield from (g.M, g.m, (g.c, g.radius))
        for change in (self.placement, *(g.inner for g in functions)):
            if change is not None:
                yield from (change.origin, change.basis)


def stated_parts(g: Quadratic) -> dict[str, Any]:
    """A constraint's data under the names that the user knows them by.

    They are A, a and a0; or J, c and xi; or a radius, with a centre and a matrix where it has them.
    """
    if g.inner is None and np.ndim(g.M):
        return {"A": g.M, "a": g.m, "a0": 0.0 - g.c}
    if g.inner is None:
        return {"radius": g.radius}
    if np.ndim(g.inner.basis):
        return {"J": g.inner.basis, "c": g.inner.origin, "xi": g.radius}
    matrix = {"matrix": g.M} if np.ndim(g.M) else {}
    return matrix | {"centre": 0.0 - g.inner.origin, "radius": g.radius}
