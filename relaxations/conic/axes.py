"""The coordinates z in which every model is written: along the axes of A, and well scaled.

An affine change of variables leaves each relaxation's value unchanged. This one makes both
constraints separable, and stretches the directions in which the feasible set is thin.
"""

from dataclasses import dataclass

import numpy as np

from lagrangian import Cut
from lagrangian.interface import EPS, Array, Standard, bordered, norm

_THIN = 0.25  # a direction is stretched if the feasible set is narrower than this in the unit ball
_FAR = 1e4  # H is written as a paraboloid if h at its centre is below minus this


@dataclass(frozen=True, eq=False)
class Axes:
    """With w = (1, z), the point of the standard form is (1, y) = W w.

    f = unit * w'Cw + constant and h = h_unit * w'(ellipsoid)w. The constraints are h <= 0 and
    w'(ball)w <= 0, or equally Gw and Bw in the second-order cone. A feasible z has z'z <= reach.
    """

    form: Standard
    W: Array
    C: Array
    unit: float
    constant: float
    ball: Array
    ellipsoid: Array
    B: Array
    G: Array
    reach: float
    h_unit: float
    ball_unit: float
    widening: float  # of H, by the errors of the conversion and of these axes

    @property
    def n(self) -> int:
        return self.form.n

    @property
    def to_user(self) -> Array:
        """The matrix that takes w to the user's point."""
        frame = self.form.frame
        return np.outer(frame.origin, self.W[0]) + np.dot(frame.basis, self.W[1:])

    def slack(self, cut: Cut) -> Array:
        """The vector l for which a cut of the standard form reads l'w >= 0."""
        return _normalised(np.append(cut.offset, -cut.normal) @ self.W)


def axes_of(form: Standard, multiplier: float = 0.0, *, stretch: bool = True) -> Axes:
    """The axes for the objective f + multiplier h. Stretching suits models that enforce h <= 0."""
    d, U = np.linalg.eigh(form.A)
    a0 = form.a0 + 2 * form.h_error + max(0.0, -d[0])  # H grows by the error of its axes
    widening = a0 - form.a0 + form.h_slack
    d = np.maximum(d, EPS * form.h_error)
    B, reach = np.eye(form.n + 1), 1.0
    if stretch:
        deepest = form.deepest
        widths = np.sqrt((deepest.depth + 8 * form.h_error) / (d + deepest.mu + EPS**2))
        thin = 1 + np.flatnonzero(widths < _THIN)
        B[thin, 0], B[thin, thin] = (deepest.x @ U)[thin - 1], widths[thin - 1]
        reach += 1.01 * bool(len(thin))
    W = np.vstack([B[0], U @ B[1:]])

    ball = B.T @ bordered(np.eye(form.n), np.zeros(form.n), -1.0) @ B
    ball /= (ball_unit := float(np.abs(ball).max()))
    ellipsoid = B.T @ bordered(np.diag(d), form.a @ U, -a0) @ B
    ellipsoid /= (h_unit := float(np.abs(ellipsoid).max()) or 1.0)
    lagrangian = form.Q + multiplier * form.A, form.q + multiplier * form.a, -multiplier * form.a0
    C = W.T @ bordered(*lagrangian) @ W
    constant, C[0, 0] = float(C[0, 0]), 0.0
    unit = float(np.abs(np.linalg.eigvalsh(C)).max()) or 1.0
    G = _cone(ellipsoid)
    return Axes(
        form, W, C / unit, unit, constant, ball, ellipsoid, B, G, reach, h_unit, ball_unit, widening
    )


def _normalised(array: Array) -> Array:
    return array / (float(np.abs(array).max()) or 1.0)


def _cone(ellipsoid: Array) -> Array:
    """G, from the separable form sum d z^2 + 2 b'z + c <= 0."""
    c, b, root = ellipsoid[0, 0], ellipsoid[0, 1:], np.sqrt(np.diag(ellipsoid)[1:])
    rows = np.column_stack([np.zeros_like(root), np.diag(root)])
    if (b * b <= _FAR * root * root).all():  # |root z + b/root| <= radius
        rows[:, 0] = b / np.where(root > 0, root, 1.0)
        radius = np.sqrt(max(norm(rows[:, 0]) ** 2 - c, 0.0))
        return _normalised(np.vstack([np.append(radius, 0 * b), rows]))
    room, one = np.append(-c, -2 * b), np.append(1.0, 0 * b)  # |root z|^2 <= room * 1
    return _normalised(np.vstack([(room + one) / 2, (room - one) / 2, rows]))
