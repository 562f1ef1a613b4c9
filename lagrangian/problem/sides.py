"""From stated constraints to functions that are at most 0. A constraint has one for each end."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import is_array, is_sparse, read_only
from .affine import AffineMap
from .constraints import Keys
from .quadratic import Quadratic


class Side(NamedTuple):
    """Where a function comes from.

    Attributes
    ----------
    constraint, row : int
        Its constraint's place in the user's list, and its own among that one's rows.
    sign : int
        1 for an upper end, and -1 for a lower one.
    opposite : int or None
        The place of the function for the other end, if that is finite.
    is_equation : bool
        Whether the two ends are equal.
    """

    constraint: int
    row: int = 0
    sign: int = 1
    opposite: int | None = None
    is_equation: bool = False


def sides_of(constraints: Sequence[Keys], n: int) -> tuple[list[Quadratic], list[Side]]:
    """The functions and their origins: row by row, and the upper end before the lower."""
    functions: list[Quadratic] = []
    sides = []
    for number, keys in enumerate(constraints):
        if "radius" in keys or "xi" in keys:
            functions.append(within_radius(keys, n))
            sides.append(Side(number))
            continue
        for row, (g, lower, upper) in enumerate(_between_ends(keys, n)):
            place = len(functions)
            both = lower > -math.inf and upper < math.inf
            if upper < math.inf:
                functions.append(g.with_constant(0.0 - upper))
                sides.append(Side(number, row, 1, place + 1 if both else None, lower == upper))
            if lower > -math.inf:
                functions.append(Quadratic(0.0 - g.M, 0.0 - g.m, lower))
                sides.append(Side(number, row, -1, place if both else None, lower == upper))
    return functions, sides


def within_radius(keys: Keys, n: int) -> Quadratic:
    """The function of a ball, an ellipsoid or a cylinder, which is not multiplied out."""
    if "J" in keys:
        residual = AffineMap(keys["c"], keys["J"])
        return Quadratic(1.0, np.zeros(len(keys["c"])), inner=residual, radius=keys["xi"])
    if keys.keys() == {"radius"}:
        return Quadratic.ball(n, keys["radius"])
    M = keys.get("matrix", 1.0)
    entries = M.nnz if is_sparse(M) else np.count_nonzero(M)
    is_identity = is_array(M) and entries == n and (M.diagonal() == 1).all()
    from_centre = AffineMap(read_only(0.0 - keys.get("centre", np.zeros(n))))
    return Quadratic(1.0 if is_identity else M, np.zeros(n), 0.0, from_centre, keys["radius"])


def _between_ends(keys: Keys, n: int) -> Iterator[tuple[Quadratic, float, float]]:
    if "A" in keys:
        M = keys["A"] if (keys["A"] != -keys["A"].T).any() else 0.0
        functions = [Quadratic(M, keys.get("a", np.zeros(n)))]
    else:
        functions = [Quadratic(0.0, row) for row in (keys["G"] if "G" in keys else np.eye(n))]
    lower = np.resize(keys.get("lower", -math.inf), len(functions)).tolist()
    upper = np.resize(keys.get("upper", math.inf), len(functions)).tolist()
    return zip(functions, lower, upper, strict=True)
