"""Problems as users state them, through each constructor, and a judge in exact fractions."""

import json
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from compare import load
from compare.problems.list_families import rotation
from lagrangian import CDT, Ellipsoid, trust_region

from .kinds import tied_objective

fractions = np.vectorize(lambda value: Fraction(float(value)), otypes=[object])


def build(door, data):
    """The problem, by a constructor's name or by "file" for Burer and Anstreicher's keys."""
    if door == "file":
        with TemporaryDirectory() as folder:
            text = json.dumps({key: np.asarray(value).tolist() for key, value in data.items()})
            Path(folder, "p.json").write_text(text)
            return load(folder)["p"]
    data = {k: Ellipsoid(**v) if isinstance(v, dict) else v for k, v in data.items()}
    return CDT(**data) if door == "CDT" else getattr(CDT, door)(**data)


def exact_matrices(door, data):
    """f and both constraints as forms in (1, x), in fractions. It uses no code of the package."""
    n = len(data["Q"])

    def form(M, m, c):
        M, m = fractions(M), fractions(m)
        return np.block([[np.array([[Fraction(c)]]), m[None] / 2], [m[:, None] / 2, (M + M.T) / 2]])

    def squares(J, shift, M, radius):
        rows = np.column_stack([fractions(shift), fractions(J)])
        matrix = rows.T @ (fractions(M) + fractions(M).T) @ rows / 2
        matrix[0, 0] -= Fraction(radius) ** 2
        return matrix

    def ellipsoid(matrix, centre, radius):
        return squares(np.eye(n), -np.asarray(centre, float), matrix, radius)

    f = form(data["Q"], data["c" if door == "file" else "q"], data.get("constant", 0))
    if door == "from_ellipsoids":
        return f, ellipsoid(**data["first"]), ellipsoid(**data["second"])
    ball = ellipsoid(np.eye(n), np.zeros(n), data.get("r1", data.get("radius", 1)))
    if door == "file":
        return f, ball, ellipsoid(data["H"], data["h"], data["r2"])
    if door == "from_sqp":
        return f, ball, squares(data["J"], data["c"], np.eye(len(data["J"])), data["xi"])
    return f, ball, form(data["A"], data["a"], -data["a0"])


@dataclass(frozen=True)
class Stated:
    """The feasible set is about as large as the points centre + axes @ y with |y| <= 1.

    `optimum` is a closed form, good to rounding. A `thin` problem may end at the precision limit.
    The `planted` point is about a minimiser.
    """

    label: str
    door: str
    data: dict
    centre: np.ndarray
    axes: np.ndarray
    optimum: float | None = None
    thin: bool = False
    planted: np.ndarray | None = None

    @cached_property
    def matrices(self):
        return exact_matrices(self.door, self.data)

    def values(self, x):
        """f and both constraints at a point of doubles, exactly."""
        w = fractions(np.append(1.0, x))
        return [w @ matrix @ w for matrix in self.matrices]

    def terms(self, x):
        """The sum of the sizes of the terms of f at a point, exactly."""
        w = np.abs(fractions(np.append(1.0, x)))
        return w @ np.abs(self.matrices[0]) @ w

    @cached_property
    def local(self):
        """The three forms in (1, y), rounded, with f less its value at the centre."""
        n = len(self.centre)
        W = fractions(np.block([[1.0, np.zeros(n)], [self.centre[:, None], self.axes]]))
        f, first, second = (W.T @ matrix @ W for matrix in self.matrices)
        f[0, 0] = 0
        first, second = (form / (np.abs(form).max() or 1) for form in (first, second))
        return f.astype(float), first.astype(float), second.astype(float)


def _unit(rng, n):
    return rotation(rng, n)[0]


def _matrix(rng, n, condition):
    """A definite matrix, and axes that take the unit ball to its ellipsoid."""
    U = rotation(rng, n) if rng.random() < 0.8 else np.eye(n)
    d = rng.uniform(0.5, 2, n) * condition ** rng.choice([0, 1, rng.random()], n)
    return U * d @ U.T, U / np.sqrt(d)


def _objective(rng, centre, radius):
    """Q and q that vary by about 1 on a ball, at times with no curved or no linear part."""
    n = len(centre)
    Q = rng.standard_normal((n, n)) * (rng.random() < 0.85) / radius**2
    Q = Q @ Q.T * radius**2 if rng.random() < 0.15 else Q
    q = rng.standard_normal(n) * (rng.random() < 0.9 or not Q.any()) / radius
    return Q, q - (Q + Q.T) @ centre * rng.integers(2)


def _radius(rng):
    return 10 ** rng.uniform(-14, 7)


def moved(rng, n):
    """Two ellipsoids of any size, up to 1e4 radii from the origin, often with a duality gap."""
    radius, (M, _), inner = _radius(rng), _matrix(rng, n, 3), 0.4 * _unit(rng, n)
    origin = radius * 10 ** rng.uniform(-1, 4) * _unit(rng, n)
    Q, q = _objective(rng, origin, radius)
    if n > 1 and rng.random() < 0.5:
        Q, q = tied_objective(M, -2 * M @ inner, _unit(rng, n), _unit(rng, n), rng)
        Q, q = Q / radius**2, q / radius - 2 * Q @ origin / radius**2
    centre = origin + radius * inner
    first = {"matrix": np.eye(n), "centre": origin, "radius": radius}
    data = {
        "Q": Q,
        "q": q,
        "first": first,
        "second": {"matrix": M, "centre": centre, "radius": radius},
    }
    return Stated("moved", "from_ellipsoids", data, centre, radius * np.eye(n))


def with_radius(rng, n):
    """The constructor itself, with a radius, a constant and any rank of A."""
    radius, root = _radius(rng), rng.standard_normal((rng.integers(n + 1), n))
    Q, q = _objective(rng, np.zeros(n), radius)
    A, a = root.T @ root / radius**2, rng.standard_normal(n) / radius
    constant = rng.choice([0, 1, 1e6]) * rng.standard_normal()
    data = {"Q": Q, "q": q, "A": A, "a": a, "a0": 0.3, "radius": radius, "constant": constant}
    return Stated("radius", "CDT", data, np.zeros(n), radius * np.eye(n))


def small_radius(rng, n):
    """A step that must take part of the possible fall in |Jx + c|, as an SQP method asks."""
    radius, m = 10 ** rng.uniform(-14, -2), rng.integers(1, n + 2)
    J, c = rng.standard_normal((m, n)), rng.standard_normal(m)
    slope = c @ J / np.linalg.norm(c)
    xi = np.linalg.norm(c) - rng.uniform(-0.3, 0.4) * radius * np.linalg.norm(slope)
    Q, q = _objective(rng, np.zeros(n), rng.choice([1, radius]))
    data = {"Q": Q, "q": q, "J": J, "c": c, "xi": abs(xi), "radius": radius}
    centre = -0.8 * radius * slope / np.linalg.norm(slope)
    return Stated("small radius", "from_sqp", data, centre, radius * np.eye(n))


def large_ball(rng, n):
    """A set of size 1 in a ball up to 1e7 times as large, and at times across its sphere."""
    radius, (H, axes) = 10 ** rng.uniform(1, 7), _matrix(rng, n, 10)
    h = _unit(rng, n) * (radius - 0.1 if radius < 1e4 and rng.random() < 0.3 else rng.uniform(0, 9))
    Q, c = _objective(rng, h, 1.0)
    if rng.random() < 0.5:
        return Stated(
            "large ball", "file", {"Q": Q, "c": c, "r1": radius, "H": H, "h": h, "r2": 1}, h, axes
        )
    J = np.linalg.inv(axes)
    data = {"Q": Q, "q": c, "J": J, "c": -J @ h, "xi": 1.0, "radius": radius}
    return Stated("large ball", "from_sqp", data, h, axes)


def _step(rng, n):
    """An SQP step with xi = 0, and its optimum from the trust-region subproblem on the plane."""
    radius, m = _radius(rng), rng.integers(1, n + 1)
    U = rotation(rng, n)
    J = rotation(rng, m) * rng.uniform(0.05, 1, m) @ U[:m]
    foot = radius * rng.uniform(0, 0.95) * _unit(rng, m) @ U[:m]
    Q, q = _objective(rng, np.zeros(n), radius)
    optimum, plane = foot @ (Q @ foot + q), U[m:].T * np.sqrt(radius**2 - foot @ foot)
    if m < n:
        optimum += trust_region(plane.T @ Q @ plane, ((Q + Q.T) @ foot + q) @ plane).minimiser.value
    return {"Q": Q, "q": q, "J": J, "c": -J @ foot, "xi": 0.0, "radius": radius}, foot, optimum


def flat(rng, n):
    """Equations whose rows differ by up to 1e12, some of them repeated or combined."""
    data, foot, optimum = _step(rng, n)
    rows = np.column_stack([data["J"], data["c"]])
    extra = rng.choice([0, 1, -2, 0.3], (rng.integers(3), len(rows))) @ rows
    rows = np.vstack([rows, extra])
    rows *= 10 ** (rng.choice([0, 6]) * rng.uniform(-1, 1, (len(rows), 1)))
    data |= {"J": rows[:, :-1], "c": rows[:, -1]}
    return Stated("flat", "from_sqp", data, foot, data["radius"] * np.eye(n), optimum)


def least_residual(rng, n):
    """Inconsistent equations with xi their least residual, exactly or to the last digit."""
    data, foot, optimum = _step(rng, n)
    J, c, residual = data["J"], data["c"], data["radius"] * 10 ** rng.uniform(-2, 3)
    if rng.random() < 0.3:  # a row of zeros makes the residual exact, whatever the other rows are
        scales = 10 ** (rng.choice([0, 6]) * rng.uniform(-1, 1, len(J)))
        J, c = np.vstack([scales[:, None] * J, np.zeros(n)]), np.append(scales * c, residual)
    else:
        apart = residual * _unit(rng, len(J)) / 2**0.5
        J, c, optimum = np.vstack([J, J]), np.append(c + apart, c - apart), None
        exact = fractions(c[: len(apart)]) - fractions(c[len(apart) :])
        residual = float(exact @ exact / 2) ** 0.5
    data |= {"J": J, "c": c, "xi": residual}
    return Stated("least residual", "from_sqp", data, foot, data["radius"] * np.eye(n), optimum)


def uneven_rows(rng, n):
    """Rows that differ by up to 1e12, with room for the smallest or only for the largest."""
    data, foot, _ = _step(rng, n)
    scales = 10 ** rng.uniform(0, 12, len(data["J"]))
    xi = data["radius"] * rng.choice(scales) * 10 ** rng.uniform(-3, 0)
    J = scales[:, None] * data["J"]
    data |= {"J": J, "c": -J @ foot, "xi": xi}
    _, values, V = np.linalg.svd(J)
    widths = np.minimum(
        xi / np.pad(values, (0, n - len(values)), constant_values=1e-99), data["radius"]
    )
    return Stated("uneven rows", "from_sqp", data, foot, V.T * widths, thin=True)


def thin(rng, n):
    """Either ellipsoid, or both, with a condition number of up to 1e12."""
    radius, conditions = (
        _radius(rng),
        rng.permutation([10 ** rng.uniform(2, 12), rng.choice([1, 1, 1e6])]),
    )
    origin = radius * rng.choice([0, 1, 100]) * _unit(rng, n)
    sets, shapes = {}, []
    for name, condition in zip(("first", "second"), conditions, strict=True):
        matrix, axes = _matrix(rng, n, condition)
        centre = origin + 0.5 * radius * axes @ _unit(rng, n)
        sets[name] = {"matrix": matrix, "centre": centre, "radius": radius}
        shapes.append(matrix)
    d, U = np.linalg.eigh(sum(shapes))
    Q, q = _objective(rng, origin, radius)
    data = {"Q": Q, "q": q, **sets}
    return Stated("thin", "from_ellipsoids", data, origin, radius * U / np.sqrt(d), thin=True)


KINDS = (moved, with_radius, small_radius, large_ball, flat, least_residual, uneven_rows, thin)


def case(seed):
    rng = np.random.default_rng([seed, 1])
    return KINDS[seed % len(KINDS)](rng, int(rng.integers(1, 7)))
