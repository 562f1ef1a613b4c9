"""Charts for a second constraint that is small, thin or flat beside the first.

On the unit ball, rounding moves h by about 1e-16 of its coefficients, which swamps a set that is
1e-8 wide. So h is written exactly along its own axes, and its widths there choose among:

- flat: the set is an equation, which is eliminated;
- small: H becomes the ball, and the first constraint takes its place;
- thin: the ball becomes g1 + theta g2 <= 0, which holds on the feasible set. It hugs the thin
  directions, and with g2 <= 0 it implies g1 <= eta, for an eta near the root of the rounding.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack, qr

from ..numerics.arrays import Array, bordered, norm, symmetric_part
from ..numerics.exact import Exact
from ..numerics.tolerances import EPS, FLAT, ROUNDING, SMALL, THIN
from .chart import Chart, Empty, Rounded, fit
from .quadratic import Quadratic
from .standard import Standard

_REFINEMENTS = 3  # of the foot; each gains a double's digits
_SOLVED = 1e-12  # relative error of a solve with the graded matrix of the stiff axes
_ACTIVE = 10  # H does not bind along an axis on which it is this many balls wide


@dataclass(frozen=True, eq=False)
class Shape:
    """H in the coordinates y = axes @ (foot + (u, v)) of the ball. h curves along u alone.

    A feasible point has h's curved part at most `depth`, so |u| <= `width`. Of the depth, `noise`
    is what h can gain along v.
    """

    axes: Array
    foot: Array
    stiffness: Array
    depth: float
    noise: float
    width: float

    @property
    def rank(self) -> int:
        return len(self.stiffness)

    @property
    def widths(self) -> Array:
        return math.sqrt(max(self.depth, 0.0)) / self.stiffness


def shape_of(h: Quadratic, ball: Chart) -> Shape | None:
    """None if the curved part of h is too ill-conditioned to tell."""
    axes, r = _axes(h, ball)
    expansion = ball.moved(np.zeros(len(axes)), axes).expand(h)
    M, m, c, _ = expansion.rounded()
    factor, failed = lapack.dpotrf(M[:r, :r]) if r else (np.zeros((0, 0)), 0)
    if failed:
        return None
    inverse = lapack.dtrtri(factor)[0] if r else factor
    steps = []
    for _ in range(_REFINEMENTS):
        steps.append(np.pad(inverse @ (m[:r] @ inverse) / -2, (0, len(m) - r)))
        expansion = expansion.shifted(steps[-1])
        m, c = expansion.m.rounded(), expansion.c.rounded()
    foot = np.sum(steps, axis=0)
    # The minimum over u is the Schur complement, a quadratic in (1, v).
    coupling = inverse.T @ np.column_stack([m[:r] / 2, M[:r, r:]])
    own = bordered(M[r:, r:], m[r:], c)
    rest = own - coupling.T @ coupling
    error = _SOLVED * norm(coupling) ** 2 + ROUNDING * norm(own)
    noise = 2 * norm(rest[0, 1:]) + norm(rest[1:, 1:]) + 2 * error
    depth = noise - float(rest[0, 0])
    # The foot is reported as doubles, and the valley of h leans a little against the axes.
    off = norm(
        np.array(
            [math.fsum([*column, -total]) for *column, total in zip(*steps, foot, strict=True)]
        )
    )
    lean = 2 * norm(inverse @ coupling)
    width = 1.001 * math.sqrt(max(depth, 0.0)) * _largest(inverse) + lean + off
    return Shape(axes, foot, np.diag(factor).copy(), depth, noise, width)


def is_flat(h: Quadratic, ball: Chart, shape: Shape) -> bool:
    """Whether H is an equation, or empty by no more than the last digits of its data.

    It raises `Empty` if H is empty by more.
    """
    x = ball.frame.to_user(shape.axes @ shape.foot)
    if shape.depth < -h.doubt(x):
        raise Empty
    narrow = shape.width <= FLAT or shape.depth <= 5 * shape.noise
    return narrow and shape.noise <= h.doubt(x, ball.reach)


def flat_chart(ball: Chart, shape: Shape) -> tuple[Chart, float]:
    """The disc in which the plane meets the ball, and how far a feasible point is from it."""
    n, r = len(shape.axes), shape.rank
    skew = norm(shape.axes.T @ shape.axes - np.eye(n)) + EPS
    distance = max(norm(shape.foot) * (1 - ROUNDING) - shape.width, 0.0)
    square = 1 + 2 * (ball.excess + skew) + ROUNDING - distance * distance
    if square < 0:
        raise Empty
    # One turn and then the rest, so that the foot is the one at which h was measured.
    turned = ball.moved(np.zeros(n), shape.axes)
    disc = math.sqrt(square) * np.eye(n)[:, r:] if r < n else np.zeros((n, 1))
    return turned.moved(shape.foot, disc), shape.width


def swapped_chart(h: Quadratic, ball: Chart, shape: Shape) -> Chart | None:
    """The chart in which H is the ball, if H is small and bounded."""
    widths = shape.widths
    if shape.rank < len(shape.axes) or not (0 < widths.min() < SMALL and widths.max() <= _ACTIVE):
        return None
    start = ball.moved(shape.axes @ shape.foot, shape.axes * widths)
    return fit(lambda chart: chart.substitute(h), start)


def plainly_swapped_chart(h: Quadratic, ball: Chart, plain: Standard) -> Chart | None:
    """The same for a well-conditioned H, whose shape needs no exact arithmetic to be seen."""
    if plain.centre is None:
        return None
    origin, (d, U) = ball.frame.to_user(plain.centre), np.linalg.eigh(plain.A)
    if d[0] < THIN * d[-1] or (depth := -h(origin) / plain.h_unit) <= FLAT**2 * d[-1]:
        return None
    widths = np.sqrt(depth / d)
    if widths.min() >= SMALL:
        return None
    return fit(
        lambda chart: chart.substitute(h), Chart(origin, np.dot(ball.frame.basis, U * widths))
    )


def blended_chart(first: Quadratic, h: Quadratic, ball: Chart, shape: Shape) -> Chart | None:
    """The chart in which first + theta h is the ball, if H is thin."""
    widths = shape.widths
    if not (shape.rank and 0 < widths.min() < THIN):
        return None
    # Rounding widens H by the share EPS / eta, which costs that share of its softest width.
    eta = math.sqrt(4 * ROUNDING * min(1.0, widths[widths <= _ACTIVE].max()))
    return combined_chart(first, h, ball, shape, eta * first.radius**2 / shape.depth)


def combined_chart(
    first: Quadratic, h: Quadratic, ball: Chart, shape: Shape, theta: float, room: float = 0.0
) -> Chart | None:
    """The chart in which first + theta h <= room is the ball. It raises `Empty` if that is."""

    def combination(chart: Chart) -> Rounded:
        total = chart.expand(first).plus(theta, chart.expand(h))
        return total._replace(c=total.c + Exact.of(-room)).rounded()

    n = len(shape.axes)
    stiffness = np.pad(shape.stiffness, (0, n - shape.rank)) / first.radius
    return fit(
        combination, ball.moved(np.zeros(n), shape.axes / np.hypot(1, math.sqrt(theta) * stiffness))
    )


def _axes(h: Quadratic, ball: Chart) -> tuple[Array, int]:
    """Orthonormal axes of y, the stiffest first, and the number along which h curves.

    The rank is that of the root's rows at equal length, so a small row counts like a large one.
    """
    root, basis = _root(h), ball.frame.basis
    n = root.shape[1]
    root = root[np.abs(root).max(axis=1) > 0]
    if not len(root):
        return np.eye(n), 0
    _, values, rows = np.linalg.svd(root / np.abs(root).max(axis=1, keepdims=True), False)
    r = int((values > max(root.shape) * EPS * values[0]).sum())
    axes = qr(np.dot(rows[:r], basis).T)[0]
    axes[:, :r] = axes[:, :r] @ qr((np.dot(root, basis) @ axes[:, :r]).T, pivoting=True)[0]
    return axes, r


def _root(h: Quadratic) -> Array:
    """A matrix R for which the curved part of h is |Rx|^2, up to the rounding of h's own data."""
    if h.M is None:
        assert h.shift is not None
        return np.eye(len(h.shift)) if h.J is None else h.J
    diagonal = np.diag(h.M)
    lengths = np.sqrt(np.where(diagonal > 0, diagonal, np.inf))
    scaled = symmetric_part(h.M) / np.outer(lengths, lengths)
    factor, order, rank, _ = lapack.dpstrf(scaled, tol=2 * len(scaled) * EPS)
    root = np.triu(factor)[:rank, np.argsort(order)]
    return root * np.sqrt(np.maximum(diagonal, 0))


def _largest(matrix: Array) -> float:
    return float(np.linalg.norm(matrix, 2)) if matrix.size else 0.0
