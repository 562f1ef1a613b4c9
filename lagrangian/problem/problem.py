"""The one problem type: an objective and a list of constraints."""

import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..numerics.arrays import Array, Mask, as_bytes, is_array
from ..numerics.caching import cached_property
from .affine import AffineMap
from .quadratic import Quadratic
from .sides import Side


class Problem:
    """Minimise `objective` over the points at which each of the `constraints` is at most 0.

    `QCQP` has any list, and `CDT` is the shape with a bounded ellipsoid and one more convex
    constraint. `UnitProblem` is what presolve makes of either, and all that algorithms see.

    `sides` says for each function which of the user's constraints it belongs to. With a
    `placement`, the functions take y, and the user's point is placement(y).
    """

    objective: Quadratic
    constraints: tuple[Quadratic, ...]
    placement: AffineMap | None
    sides: tuple[Side, ...] = (Side(0), Side(1))

    def __init__(
        self,
        objective: Quadratic,
        constraints: Sequence[Quadratic],
        placement: AffineMap | None = None,
        sides: Sequence[Side] | None = None,
    ) -> None:
        vars(self).update(objective=objective, constraints=tuple(constraints), placement=placement)
        if sides is not None:
            vars(self).update(sides=tuple(sides))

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
        functions = (self.objective, *self.constraints)
        parts = [part for g in functions for part in (g.M, g.m, g.c, g.radius)]
        for change in (self.placement, *[g.inner for g in functions]):
            if change is not None:
                parts += [change.origin, change.basis]
        checksum = 0
        for part in parts:
            checksum = zlib.crc32(as_bytes(part), checksum)
        return checksum


def stated_parts(g: Quadratic) -> dict[str, Any]:
    """A constraint's data under the names that the user knows them by.

    They are A, a and a0; or J, c and xi; or a radius, with a centre and a matrix where it has them.
    """
    if g.inner is None and is_array(g.M):
        return {"A": g.M, "a": g.m, "a0": 0.0 - g.c}
    if g.inner is None:
        return {"radius": g.radius}
    if is_array(g.inner.basis):
        return {"J": g.inner.basis, "c": g.inner.origin, "xi": g.radius}
    matrix = {"matrix": g.M} if is_array(g.M) else {}
    return matrix | {"centre": 0.0 - g.inner.origin, "radius": g.radius}


def equations_of(stated: Problem) -> tuple[frozenset[int], AffineMap | None]:
    """The places of the functions that are linear equations, and the map that they set to 0."""
    places, parts = [], []
    for k, (g, side) in enumerate(zip(stated.constraints, stated.sides, strict=True)):
        if g.is_linear and side.is_equation:
            places.append(k)
            parts += [(np.array([g.c]), g.m[None])] if side.sign > 0 else []
        elif not is_array(g.M) and not g.is_linear and not g.radius:
            inner = g.inner or AffineMap(np.zeros(stated.n))
            places.append(k)
            parts.append((inner.origin, inner.matrix))
    if not parts:
        return frozenset(), None
    origins, bases = zip(*parts, strict=True)
    return frozenset(places), AffineMap(np.concatenate(origins), np.vstack(bases))


class Function(NamedTuple):
    """g <= 0, or g = 0. It comes from the stated function at `place`."""

    g: Quadratic
    is_equation: bool
    place: int


def which_are_equations(functions: Sequence[Function]) -> Mask:
    """True for each function that must be 0, and False for each that must be at most 0."""
    return np.array([own.is_equation for own in functions])


def smooth_functions(stated: Problem) -> list[Function]:
    """With each equation once, and each row of |Jx + c| <= 0 as one, so that all have gradients."""
    linear, _ = equations_of(stated)
    functions = []
    for k, (g, side) in enumerate(zip(stated.constraints, stated.sides, strict=True)):
        if k in linear and not g.is_linear:
            inner = g.inner or AffineMap(np.zeros(stated.n))
            rows = zip(inner.matrix, inner.origin.tolist(), strict=True)
            functions += [Function(Quadratic(0.0, m, c), True, k) for m, c in rows]
        elif not (side.is_equation and side.sign < 0):
            functions.append(Function(g, side.is_equation, k))
    return functions
