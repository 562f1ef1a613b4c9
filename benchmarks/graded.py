"""Problems whose variables are in very different units, or whose data are near the ends of doubles.

Each is made from a well-scaled problem, so that a minimiser can be planted in it. That point
comes from `reference_point`, which uses nothing of the package.
"""

import numpy as np
from scipy.linalg import block_diag, null_space
from scipy.optimize import minimize

from .kinds import tied_objective
from .stated import Stated, _matrix, _unit

SPAN = 16  # orders of magnitude among the entries of a matrix


def _local_minima(Q, q, constraints, starts):
    """SLSQP's points from many starts, for constraints x'Mx + m'x + c <= 0 of order one."""
    limits = {
        "type": "ineq",
        "fun": lambda x: [-(x @ M @ x + m @ x + c) for M, m, c in constraints],
        "jac": lambda x: [-(2 * M @ x + m) for M, m, _ in constraints],
    }

    def f(x):
        return x @ Q @ x + q @ x, (Q + Q.T) @ x + q

    options = {"ftol": 1e-15, "maxiter": 200}
    for start in starts:
        x = minimize(f, start, jac=True, method="SLSQP", constraints=limits, options=options).x
        if min(limits["fun"](x)) >= -1e-12:
            yield f(x)[0], x


def reference_point(Q, q, constraints, rng, hints=()):
    """The best local minimiser found: in a few variables, as a rule the global one."""
    n = len(q)
    starts = [*hints, np.zeros(n), *(rng.standard_normal((6, n)) / n**0.5)]
    found = _local_minima(Q, q, constraints, starts)
    return min(found, key=lambda pair: pair[0], default=(0.0, np.zeros(n)))[1]


def _units(rng, n, span=SPAN / 2):
    """Factors for the variables, from 1 up. Their squares span up to twice as many orders."""
    exponents = rng.uniform(2, span) * rng.choice([0, 1, rng.random()], n)
    exponents[rng.integers(n)] = 0
    return 10**exponents


def _small_problem(rng, n):
    """Q, q, A, a and a0 of order one, with 0 feasible, and as a rule a duality gap."""
    A, _ = _matrix(rng, n, 3)
    centre = 0.4 * _unit(rng, n) / np.linalg.norm(A, 2) ** 0.5
    a, a0 = -2 * A @ centre, 1 - centre @ A @ centre
    ends = sorted((_unit(rng, n) for _ in range(20)), key=lambda x: x @ A @ x + a @ x)
    if n > 1 and rng.random() < 0.7:
        return *tied_objective(A, a, ends[0], ends[-1], rng), A, a, a0
    return rng.standard_normal((n, n)), rng.standard_normal(n), A, a, a0


def _ball(units, radius=1.0):
    """|x| <= radius, for x = z / units."""
    return np.diag((units * radius) ** -2.0), 0 * units, -1.0


def _case(label, door, data, z, units):
    """z / units is about a minimiser, and 0 is feasible with room, in units of 1 / units."""
    n = len(z)
    axes = np.diag(1 / units)
    return Stated(label, door, data, np.zeros(n), axes, thin=True, planted=z / units)


def stiff_variables(rng, n):
    """A small hard problem, beside one or two variables that f holds near 0."""
    Q, q, A, a, a0 = _small_problem(rng, n)
    z = reference_point(Q, q, [_ball(np.ones(n)), (A, a, -a0)], rng)
    stiffness = 10 ** rng.uniform(4, SPAN, rng.integers(1, 3))
    pull = rng.standard_normal(len(stiffness)) * stiffness ** rng.choice([0, 0.5])
    order = rng.permutation(n + len(stiffness))
    Q, A = block_diag(Q, np.diag(stiffness)), block_diag(A, np.eye(len(pull)) * rng.integers(2))
    data = {
        "Q": Q[np.ix_(order, order)],
        "q": np.append(q, pull)[order],
        "A": A[np.ix_(order, order)],
        "a": np.append(a, 0 * pull)[order],
        "a0": a0,
    }
    units = np.append(np.ones(n), stiffness**0.5)
    z = np.append(z, -pull / 2 / stiffness**0.5)
    return _case("stiff variables", "CDT", data, z[order], units[order])


def both_ellipsoids(rng, n):
    """A small hard problem with every variable in its own unit, the ball included."""
    Q, q, A, a, a0 = _small_problem(rng, n)
    z = reference_point(Q, q, [_ball(np.ones(n)), (A, a, -a0)], rng)
    d = _units(rng, n) * 10 ** rng.uniform(-8, 0)
    first = {"matrix": np.diag(d * d), "centre": np.zeros(n), "radius": 1.0}
    second = {"matrix": d[:, None] * A * d, "centre": np.linalg.solve(A, -a / 2) / d, "radius": 1.0}
    data = {"Q": d[:, None] * Q * d, "q": d * q, "first": first, "second": second}
    return _case("both ellipsoids", "from_ellipsoids", data, z, d)


def round_ball(rng, n):
    """The same, but the ball stays round in the user's units, so that H is thin in it."""
    Q, q, A, a, a0 = _small_problem(rng, n)
    d, radius = _units(rng, n), rng.choice([1.0, 1.0, 100.0])
    z = reference_point(Q, q, [_ball(d, radius), (A, a, -a0)], rng)
    data = {"Q": d[:, None] * Q * d, "q": d * q, "A": d[:, None] * A * d, "a": d * a, "a0": a0}
    return _case("round ball", "CDT", data | {"radius": radius}, z, d)


def _convex_where_stiff(rng, d):
    """Q and q of order one, which curve upwards in the variables with a large unit."""
    n = len(d)
    Q, _ = _matrix(rng, n, 3)
    Q[d == 1, d == 1] -= rng.choice([0, 4])
    return Q, rng.standard_normal(n)


def objective_alone(rng, n):
    """Only f is graded, and its stiff variables are coupled with the soft ones."""
    d, radius = _units(rng, n), rng.choice([1.0, 100.0])
    Q, q = _convex_where_stiff(rng, d)
    _, _, A, a, a0 = _small_problem(rng, n)
    A, a = A / radius**2, a / radius
    z = reference_point(Q, q, [_ball(d, radius), (A / d / d[:, None], a / d, -a0)], rng)
    data = {"Q": d[:, None] * Q * d, "q": d * q, "A": A, "a": a, "a0": a0, "radius": radius}
    return _case("objective alone", "CDT", data, z, d)


def jacobian(rng, n):
    """An SQP step whose columns of J are in their own units, and as a rule those of Q too."""
    graded_f = rng.random() < 0.7
    d = _units(rng, n, SPAN / 2 if graded_f else SPAN)
    J = rng.standard_normal((rng.integers(1, n + 1), n))
    c, xi = 0.5 * _unit(rng, len(J)), 1.0
    Q, q = _convex_where_stiff(rng, d)
    if not graded_f:  # it is then nearly constant in the stiff variables
        Q, q = Q / d / d[:, None], q / d
    z = reference_point(Q, q, [_ball(d), (J.T @ J, 2 * c @ J, c @ c - xi**2)], rng)
    data = {"Q": d[:, None] * Q * d, "q": d * q, "J": J * d, "c": c, "xi": xi, "radius": 1.0}
    return _case("jacobian", "from_sqp", data, z, d)


def equations(rng, n):
    """The same with xi = 0. No point of doubles is feasible, so the optimum stands in for one."""
    n += 1
    d = _units(rng, n)
    J = rng.standard_normal((rng.integers(1, n), n))
    Q, _ = _matrix(rng, n, 3)
    z = 0.5 * _unit(rng, n)  # the minimiser, since the gradient there is orthogonal to the plane
    N = null_space(J)
    gradient = rng.standard_normal(n)
    q = gradient - N @ (N.T @ gradient) - 2 * Q @ z
    data = {"Q": d[:, None] * Q * d, "q": d * q, "J": J * d, "c": -J @ z, "xi": 0.0, "radius": 1.0}
    optimum = z @ Q @ z + q @ z
    return Stated("flat", "from_sqp", data, z / d, np.diag(1 / d), optimum, thin=True)


def paraboloid(rng, n):
    """H curves steeply in all variables but one, and is nearly level along that one."""
    n += 1
    curvatures = np.append(10 ** rng.uniform(0, 12, n - 1), 0)
    slope, level = 10 ** rng.uniform(-4, 0), rng.choice([0.0, 0.0, rng.uniform(-0.9, 0.9)])
    order, last = rng.permutation(n), np.eye(n)[-1]
    data = {"Q": np.zeros((n, n)), "q": -last[order], "A": np.diag(curvatures[order])}
    data |= {"a": slope * last[order], "a0": slope * level}
    axes = np.diag(np.append(np.minimum(slope / curvatures[:-1], 1) ** 0.5, 1)[order]) / 20
    centre, planted = (level - 0.05) * last[order], level * last[order]
    return Stated("paraboloid", "CDT", data, centre, axes, thin=True, planted=planted)


def near_zero(rng, n):
    """A constant brings the optimum of a small hard problem close to 0."""
    Q, q, A, a, a0 = _small_problem(rng, n)
    z = reference_point(Q, q, [_ball(np.ones(n)), (A, a, -a0)], rng)
    constant = rng.choice([-1, 1]) * 10 ** rng.uniform(-9, -2) - (z @ Q @ z + q @ z)
    data = {"Q": Q, "q": q, "A": A, "a": a, "a0": a0, "constant": constant}
    return _case("near zero", "CDT", data, z, np.ones(n))


def extreme_factors(rng, n):
    """f and the constraints of a small hard problem, each times a factor from 1e-300 to 1e300."""
    Q, q, A, a, a0 = _small_problem(rng, n)
    z = reference_point(Q, q, [_ball(np.ones(n)), (A, a, -a0)], rng)
    f, g, h = 10 ** (rng.uniform(-300, 300, 3) * rng.integers(2, size=3))
    centre, J = np.linalg.solve(A, -a / 2), np.linalg.cholesky(A).T
    door, data = {
        0: ("CDT", {"A": h * A, "a": h * a, "a0": h * a0}),
        1: ("from_sqp", {"J": h * J, "c": -h * (J @ centre), "xi": h}),
        2: (
            "from_ellipsoids",
            {
                "first": {"matrix": g * np.eye(n), "centre": np.zeros(n), "radius": g**0.5},
                "second": {"matrix": h * A, "centre": centre, "radius": h**0.5},
            },
        ),
    }[rng.integers(3)]
    data |= {"Q": f * Q, "q": f * q}
    return Stated("extreme factors", door, data, np.zeros(n), np.eye(n), planted=z)


KINDS = (
    stiff_variables,
    both_ellipsoids,
    round_ball,
    objective_alone,
    jacobian,
    equations,
    paraboloid,
    near_zero,
    extreme_factors,
)


def case(seed):
    rng = np.random.default_rng([seed, 2])
    return KINDS[seed % len(KINDS)](rng, int(rng.integers(1, 6)))
