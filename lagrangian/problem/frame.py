"""Cuts, and the affine change of variables between the unit ball and the user's coordinates."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..numerics.arrays import Array, scalar, vector


@dataclass(frozen=True, eq=False)
class Cut:
    """The half-space normal'x <= offset. `point` is where it touches H, if it is a tangent."""

    normal: Array
    offset: float
    point: Array | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "normal", vector("a cut's normal", self.normal))
        object.__setattr__(self, "offset", scalar("a cut's offset", self.offset))


@dataclass(frozen=True, eq=False)
class Frame:
    """The user's point is origin + basis @ y, and the user's value is f(y) + offset.

    A number as `basis` stands for that multiple of the identity.
    """

    origin: Array
    basis: Array | float = 1.0
    offset: float = 0.0

    @cached_property
    def _inverse(self) -> Array | float:
        if not isinstance(self.basis, np.ndarray):
            return 1 / self.basis
        rows, columns = self.basis.shape
        invertible = rows == columns and self.basis.any()
        return np.asarray((np.linalg.inv if invertible else np.linalg.pinv)(self.basis), float)

    @property
    def is_identity(self) -> bool:
        unscaled = not isinstance(self.basis, np.ndarray) and self.basis == 1
        return unscaled and self.offset == 0 and not self.origin.any()

    def to_user(self, y: Array) -> Array:
        return self.origin + np.dot(self.basis, y)

    def from_user(self, x: Array) -> Array:
        return np.dot(self._inverse, x - self.origin)

    def normal_to_user(self, normal: Array) -> Array:
        return np.dot(normal, self._inverse)

    def cut_to_user(self, cut: Cut) -> Cut:
        normal = self.normal_to_user(cut.normal)
        point = None if cut.point is None else self.to_user(cut.point)
        return Cut(normal, cut.offset + float(normal @ self.origin), point)

    def cut_from_user(self, cut: Cut) -> Cut:
        normal = vector("a cut's normal", cut.normal, len(self.origin))
        point = None if cut.point is None else self.from_user(cut.point)
        return Cut(np.dot(normal, self.basis), cut.offset - normal.dot(self.origin), point)
