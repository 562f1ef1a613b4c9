"""Awkward problems for the sweep and the tests: any kind of objective with any kind of set."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from compare.problems.families import CDT_FAMILIES
from compare.problems.list_families import rotation
from lagrangian import CDT, exactness


@dataclass(frozen=True)
class Case:
    """A problem with a point that is feasible by construction, or None if there is none."""

    label: str
    problem: CDT
    witness: np.ndarray | None


def _unit(rng, n):
    return rotation(rng, n)[0]


def _spectral(rng, eigenvalues, g):
    U = rotation(rng, len(g)) if rng.random() < 0.7 else np.eye(len(g))
    return U * eigenvalues @ U.T, U @ g


def _hard(rng, n, repeated=1, noise=0.0):
    w = np.sort(rng.uniform(-1, 1, n))
    w[:repeated] = -1.2
    g = (w + 1.2) * _unit(rng, n) * rng.uniform(0, 2.2)
    g[:repeated] = noise * rng.standard_normal(len(g[:repeated]))
    return _spectral(rng, w, g)


def _singular(rng, n):
    w = rng.uniform(0, 2, n) * (np.arange(n) >= rng.integers(1, n + 1))
    return _spectral(rng, w, rng.standard_normal(n) * (w if rng.random() < 0.5 else 1) / n)


def _convex(rng, n):
    w = rng.uniform(0.1, 2, n)
    return _spectral(rng, w, -2 * w * rng.uniform(0, 0.9) * _unit(rng, n))


def _random(rng, n):
    return rng.standard_normal((n, n)), rng.standard_normal(n)


OBJECTIVES = {
    "random": _random,
    "Q = 0": lambda rng, n: (np.zeros((n, n)), rng.standard_normal(n)),
    "q = 0": lambda rng, n: (rng.standard_normal((n, n)), np.zeros(n)),
    "f = 0": lambda rng, n: (np.zeros((n, n)), np.zeros(n)),
    "Q = -I": lambda rng, n: (-np.eye(n), rng.integers(2) * rng.standard_normal(n) / n),
    "convex": _convex,
    "optimum 0": lambda rng, n: _spectral(rng, rng.uniform(0, 1, n), np.zeros(n)),
    "hard case": _hard,
    "near hard case": lambda rng, n: _hard(rng, n, noise=10 ** rng.uniform(-16, -6)),
    "repeated": lambda rng, n: _hard(rng, n, rng.integers(2, 5), rng.choice([0, 1e-12, 1e-7, 0.1])),
    "singular Q": _singular,
    "integer": lambda rng, n: (rng.integers(-3, 4, (n, n)), rng.integers(-2, 3, n)),
}


def _ellipsoid(rng, eigenvalues, centre):
    A, _ = _spectral(rng, eigenvalues, centre)
    return A, -2 * A @ centre, 1 - centre @ A @ centre, centre


def _ill_conditioned(rng, n):
    exponents = np.linspace(0, 8, n) if rng.random() < 0.5 else 8.0 * (rng.random(n) < 0.3)
    centre = rng.integers(2) * rng.uniform(0, 0.9) * _unit(rng, n)
    return _ellipsoid(rng, 10 ** (exponents - rng.choice([0, 4, 7.5])), centre)


def _touching(rng, n, distance=0.0):
    """An ellipsoid outside the ball whose nearest point is at this distance from the sphere."""
    A, _ = _spectral(rng, rng.uniform(0.3, 3, n), np.zeros(n))
    point = _unit(rng, n)
    shift = np.linalg.solve(A, point)
    centre = (1 + distance) * point + shift / np.sqrt(point @ shift)
    return A, -2 * A @ centre, 1 - centre @ A @ centre, point if distance <= 0 else None


def _sqp(rng, n):
    xi = 10 ** rng.uniform(-2, 0.3)
    J = rng.standard_normal((rng.integers(1, max(n, 2)), n))
    point = rng.uniform(0, 0.95) * _unit(rng, n)
    c = -J @ point
    return J.T @ J, 2 * c @ J, xi * xi - c @ c, point


def _paraboloid(rng, n):
    A, a = _singular(rng, n)
    return A * rng.integers(2), a + rng.standard_normal(n), rng.uniform(0.05, 1), np.zeros(n)


def _integer(rng, n):
    A = np.diag(rng.integers(0, 4, n))
    return A, rng.integers(-1, 2, n) * rng.integers(2), rng.integers(1, 3), np.zeros(n)


SETS = {
    "centred": lambda rng, n: _ellipsoid(rng, rng.uniform(0.5, 3, n), np.zeros(n)),
    "off-centre": lambda rng, n: _ellipsoid(rng, rng.uniform(0.3, 3, n), 0.6 * _unit(rng, n)),
    "ball": lambda rng, n: _ellipsoid(rng, np.ones(n), rng.random() * _unit(rng, n)),
    "inactive": lambda rng, n: _ellipsoid(rng, rng.uniform(0.01, 0.1, n), _unit(rng, n) / 2),
    "inside": lambda rng, n: _ellipsoid(rng, rng.uniform(5, 500, n), _unit(rng, n) / 2),
    "equal": lambda rng, n: (np.eye(n), np.zeros(n), 1, np.zeros(n)),
    "touching": _touching,
    "sliver": lambda rng, n: _touching(rng, n, -(10 ** rng.uniform(-12, -2))),
    "disjoint": lambda rng, n: _touching(rng, n, 10 ** rng.uniform(-9, 1)),
    "cond 1e8": _ill_conditioned,
    "SQP": _sqp,
    "paraboloid": _paraboloid,
    "integer": _integer,
}


def combined(objective, region, n, rng):
    return f"{objective}; {region}", *OBJECTIVES[objective](rng, n), *SETS[region](rng, n)


def planted(region, n, rng):
    """A duality gap by design: f + lam h has just two minimisers, one in H and one outside.

    Random objectives seldom have a gap. None is planted if no such two points are found.
    """
    A, a, a0, witness = SETS[region](rng, n)
    softness = np.linalg.inv(A + np.eye(n))
    points = rng.standard_normal((200, n)) * 10 ** rng.uniform(-3, 1, (200, 1))
    points[:150] = points[:150] @ softness + (0 if witness is None else witness)
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    h = np.einsum("ij,jk,ik->i", points, A, points) + points @ a - a0
    if not h.min() < 0 < h.max():
        return combined("random", region, n, rng)
    inside, outside = rng.choice(points[h < 0]), rng.choice(points[h > 0])
    return f"planted gap; {region}", *tied_objective(A, a, inside, outside, rng), A, a, a0, witness


def tied_objective(A, a, inside, outside, rng):
    """Q and q for which these two points of the sphere minimise f + lam h, at a random lam."""
    n = len(a)
    u = (inside - outside) / np.linalg.norm(inside - outside)
    across = np.eye(n) - np.outer(u, u)
    M = across * 10 ** rng.uniform(rng.choice([-3, 0]), 0.5, n) @ across
    lam = rng.uniform(0.1, 1) / (np.linalg.norm(A, 2) ** rng.choice([0.5, 1]) + 1)
    return M - rng.uniform(0, 2) * np.eye(n) - lam * A, -2 * M @ inside - lam * a


def symmetric(n, rng):
    """A small problem with a gap and its last axis repeated: optima (nearly) form spheres."""
    m = min(n, int(rng.integers(2, 4)))
    for _ in range(30):
        Q, A = rng.standard_normal((m, m)), np.diag(rng.uniform(0.3, 3, m))
        q, centre = rng.standard_normal(m), 0.5 * _unit(rng, m)
        Q[-1, :-1] = Q[:-1, -1] = q[-1] = centre[-1] = 0
        if not exactness(CDT(Q, q, A, -2 * A @ centre, 1 - centre @ A @ centre)).exact:
            break
    U = rotation(rng, n)
    Q, A = (U @ block_diag(M, M[-1, -1] * np.eye(n - m)) @ U.T for M in (Q, A))
    q, centre = U[:, :m] @ q, U[:, :m] @ centre
    noise = rng.integers(2) * 10 ** rng.uniform(-12, -2)
    Q, q = Q + noise * rng.standard_normal((n, n)), q + noise * rng.standard_normal(n)
    return "symmetric", Q, q, A, -2 * A @ centre, 1 - centre @ A @ centre, centre


def from_family(family, n, rng):
    p = CDT_FAMILIES[family](rng, n)
    centre = np.linalg.solve(p.A, -p.a / 2)
    return family, p.Q, p.q, p.A, p.a, p.a0, centre / max(1.0, np.linalg.norm(centre))


def make(parts, f=1, h=1):
    """The case for what one of the functions above returns, with f and h scaled."""
    label, Q, q, A, a, a0, witness = parts
    label += f"; n = {len(q)}" + (f"; f by {f:.0e}, h by {h:.0e}" if (f, h) != (1, 1) else "")
    return Case(label, CDT(f * Q, f * q, h * A, h * a, h * a0), witness)


def case(seed, largest_n=30):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 1 + (largest_n if rng.random() < 0.5 else min(5, largest_n))))
    objective, region, family = (str(rng.choice(list(d))) for d in (OBJECTIVES, SETS, CDT_FAMILIES))
    share = rng.random()
    if share < 0.45:
        parts = combined(objective, region, n, rng)
    elif share < 0.75:
        parts = planted(region, n, rng)
    elif share < 0.8:
        parts = symmetric(n, rng)
    else:
        parts = from_family(family, n, rng)
    return make(parts, *(10 ** rng.uniform(-8, 8, 2) if rng.random() < 0.3 else ()))
