"""Hold the results that the paper cites against `solve`, on seeded problems.

    python -m benchmarks.cited [ZIP] [--count 300]

Every third problem is symmetric, and every third has the hard case. With the 212 instances,
`optimality` judges each KKT point of those with n up to 10, rounded to six digits.
"""

import argparse
import sys

import numpy as np

import lagrangian as native
import relaxations as conic
from compare import load
from compare.problems.list_families import rotation
from lagrangian import CDT, QCQP, Ball, Cylinder, Quadric, Rows, solve


def objective(rng, n, seed):
    U = rotation(rng, n)
    curvatures, q = np.sort(rng.standard_normal(n)) - 0.5, rng.standard_normal(n) / 2
    if seed % 3 == 1:  # the hard case
        q[0] = 0
    if seed % 3 == 2:  # a sphere of minimisers
        curvatures[:3], q[:3] = curvatures[0], 0
    return U * curvatures @ U.T, U @ q


def misses(name, value, optimum, tolerance=2e-6):
    is_near = abs(value - optimum) <= tolerance * abs(optimum) + 1e-8 or value == optimum
    return [] if is_near else [f"{name} is {value}, not {optimum}"]


def product(seed):
    rng = np.random.default_rng([seed, 1])
    n = int(rng.integers(2, 7))
    (a, b), (u, v) = rng.standard_normal(2) / 2, rng.standard_normal((2, n))
    second = [Quadric(np.outer(u, v), a * v + b * u, upper=-a * b), Cylinder(u, a, abs(b))]
    second += [second[0], Rows(u, -abs(a), abs(b))]
    p = QCQP(*objective(rng, n, seed), [Ball(1), second[seed % 4]])
    optimum = solve(p, 1e-8).value
    return misses("yuan", conic.yuan_bound(p).value, optimum) + misses(
        "wedge", native.wedge_bound(p).value, optimum
    )


def rows(seed):
    rng = np.random.default_rng([seed, 2])
    n = int(rng.integers(2, 7))
    G = rng.standard_normal((rng.integers(2, 6), n))
    p = QCQP(*objective(rng, n, seed), [Ball(1), Rows(G, upper=rng.uniform(0.05, 0.6, len(G)))])
    ladder = [bound(p).value for bound in (conic.shor_bound, conic.rlt_bound, conic.soc_rlt_bound)]
    rises = np.diff([*ladder, solve(p).value])
    return [] if rises.min() >= -2e-6 * abs(ladder[0]) - 1e-8 else [f"not rising: {ladder}"]


def exact_by_theorem(seed):
    """The bound is the optimum, the theorem is named, and the model gives a minimiser."""
    rng = np.random.default_rng([seed, 3])
    n = int(rng.integers(2, 6))
    (Q, q), B = objective(rng, n, seed), rng.standard_normal((n, n))
    if seed % 2:
        U = np.linalg.qr(rng.standard_normal((n, n)) + 1j * rng.standard_normal((n, n)))[0]
        Q, q, B, a = U @ Q @ U.conj().T, U @ q, B + 1j * B[::-1], 0.2 * U[0] * (seed % 3 == 0)
        p, authors = CDT(Q, q, B @ B.conj().T / n, a, 1), "Beck"
    elif seed % 4:
        p, authors = CDT(Q, 0 * q, B @ B.T / n, a0=0.5), "Ye"
    else:
        p, authors = QCQP(Q, 0 * q, [Ball(1), Quadric(B, upper=0.1)]), "Ye"
    optimum, shor, verdict = solve(p, 1e-8).value, conic.shor_bound(p), native.exactness(p)
    faults = misses("shor", shor.value, optimum) + misses("its point", shor.upper_bound, optimum)
    if not (p.is_feasible(shor.best_point, 0) and p.f(shor.best_point) == shor.upper_bound):
        faults.append("the point of shor is not what it says")
    is_named = verdict.exact and (verdict.theorem or "").startswith((authors, "Ye"))
    return faults + ["the theorem is not named"] * (not is_named)


def recovery(seed):
    """Without any theorem: wherever Shor's bound is exact, its point is a minimiser."""
    rng = np.random.default_rng([seed, 4])
    n = int(rng.integers(3, 8))
    B = rng.standard_normal((n, n))
    A = B @ B.T / n
    p = CDT(*objective(rng, n, seed), A, 0.3 * B[0], np.trace(A) / n * rng.uniform(0.3, 1.5))
    verdict = native.exactness(p)
    if not verdict.exact:
        return []
    return misses("the point of shor", conic.shor_bound(p).upper_bound, verdict.dual.upper_bound)


def six_digits(x):
    return [float(f"{entry:.5e}") for entry in x]


def verdicts(p):
    """`kkt_points` knows which are local minimisers, by other code than `optimality`."""
    points, faults = native.kkt_points(p), []
    for number, point in enumerate(points):
        verdict = native.optimality(p, six_digits(point.x))
        is_global = point.value <= points[0].value + 1e-6 * abs(points[0].value)
        right = True, True, point.local_minimiser, is_global and point.local_minimiser
        ours = verdict.is_feasible, verdict.is_stationary, verdict.is_local_minimiser
        if (*ours, verdict.is_global) != right:
            faults.append(f"point {number} is {right}, but {verdict.reasons}")
        elif not np.allclose(verdict.multipliers, point.multipliers, rtol=1e-6, atol=1e-9):
            faults.append(f"point {number} has other multipliers")
        elif not verdict.is_global and not verdict.better_value < point.value:
            faults.append(f"point {number} gets no better one")
    return len(points), faults


CHECKS = (product, rows, exact_by_theorem, recovery)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", nargs="?")
    parser.add_argument("--count", type=int, default=300)
    args = parser.parse_args()
    every = []
    for check in CHECKS:
        faults = [f"seed {seed}: {fault}" for seed in range(args.count) for fault in check(seed)]
        print(f"{check.__name__}: {args.count} problems, {len(faults)} faults", *faults, sep="\n")
        every += faults
    if args.path:
        judged = {name: verdicts(p) for name, p in load(args.path).items() if p.n <= 10}
        faults = [f"{name}: {fault}" for name, (_, own) in judged.items() for fault in own]
        total = sum(count for count, _ in judged.values())
        print(f"optimality: {total} KKT points, {len(faults)} faults", *faults, sep="\n")
        every += faults
    return 1 if every else 0


if __name__ == "__main__":
    sys.exit(main())
