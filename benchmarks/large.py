"""Large dense problems with a duality gap, on one BLAS thread and with the constructor.

    python -m benchmarks.large [--huge]

Times are in units of one `numpy.linalg.eigh` of the same order. --huge solves one problem with
n = 10,000 whose optimum is known, and counts its peak memory in dense matrices (Linux only).
"""

import argparse
from statistics import median

import numpy as np

from compare import generate
from lagrangian import CDT, dual_bound, solve

from .growth import with_gap
from .timing import show, timed, with_peak_memory

FAMILIES = {"martinez": "Martínez", "planted": "off-centre", "embedded": "embedded"}


def in_units_of_eigh(n=1000, count=5):
    dense = np.random.default_rng(0).standard_normal((n, n))
    dense += dense.T
    rows = []
    for family, label in FAMILIES.items():
        costs = {dual_bound: [], solve: []}
        for p in (with_gap(family, n, seed) for seed in range(count)):
            for function, own in costs.items():
                seconds, result = timed(lambda f=function, p=p: f(CDT(p.Q, p.q, p.A, p.a, p.a0)))
                assert result.status == "optimal"
                own.append(seconds / timed(np.linalg.eigh, dense)[0])
        rows.append([label, *(f"{f(own):.1f}" for own in costs.values() for f in (median, max))])
    show([f"n = {n}", "dual, median", "worst", "solve, median", "worst"], rows)


def huge(n=10_000):
    """A small problem beside dense blocks that cannot lower f, hidden by a few reflections."""
    rng = np.random.default_rng(0)
    (small,) = generate("off-centre", 4, open_for="two-cut").values()
    mirrors, m = np.linalg.qr(rng.standard_normal((n, 20)))[0], small.n

    def reflected(array):
        array -= 2 * mirrors @ (mirrors.T @ array)
        return array

    def hidden(corner, least):
        M = rng.standard_normal((n, n))
        M += M.T
        M /= 6 * n**0.5  # its eigenvalues lie within 0.48 of 0
        M.flat[:: n + 1] += 0.48 + least
        M[:m], M[:, :m] = 0, 0
        M[:m, :m] = corner
        reflected(reflected(M).T)
        return (M + M.T) / 2

    Q, A = hidden(small.Q, 0.0), hidden(small.A, 0.3)
    q, a = (reflected(np.pad(v, (0, n - m))) for v in (small.q, small.a))
    seconds, solution, peak = with_peak_memory(lambda: solve(CDT(Q, q, A, a, small.a0)))
    error = solution.value / solve(small, 1e-9).value - 1
    print(f"n = {n}: {solution.status} at the gap {solution.gap:.0e}, {error:.0e} from the optimum")
    print(f"{seconds:.0f} s, and {peak / Q.nbytes:.1f} dense matrices with the user's own two")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--huge", action="store_true")
    huge() if parser.parse_args().huge else in_units_of_eigh()
