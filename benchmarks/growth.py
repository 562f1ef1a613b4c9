"""How time and peak memory grow with n, each computation in a fresh process (Unix only).

python -m benchmarks.growth
"""

import re
import resource
import sys
from functools import cache
from pathlib import Path

import numpy as np
from loky import ProcessPoolExecutor

from compare import generate
from compare.catalogue.bounds import BOUNDS
from compare.problems.families import draws, rotation
from compare.reports.render import as_markdown
from compare.reports.tables import Table
from compare.running.tasks import Task, perform
from lagrangian import CDT, dual_bound, paper_example, solve

from .kinds import tied_objective

SIZES = (5, 20, 40, 60, 100, 300, 1000, 2000)


@cache
def with_gap(family, n, seed=0):
    """A dense problem with a duality gap: a family's first such, or "planted" off-centre."""
    if family == "embedded":
        return embedded(n, seed)[0]
    if family != "planted":
        return next(p for _, p in draws(family, n, seed, 1000) if dual_bound(p).outside is not None)
    rng = np.random.default_rng(seed)
    U, d = rotation(rng, n), np.geomspace(0.3, 3, n)
    A, centre = U * d @ U.T, 0.2 * rotation(rng, n)[0]
    ends = (U @ (d**power * rng.standard_normal(n)) for power in (-3, 3))
    a = -2 * A @ centre
    Q, q = tied_objective(A, a, *(x / np.linalg.norm(x) for x in ends), rng)
    problem = CDT(Q, q, A, a, 1 - centre @ A @ centre)
    return problem if dual_bound(problem).outside is not None else with_gap(family, n, seed + 100)


def embedded(n, seed):
    """A small problem with a gap among n rotated axes that cannot lower f, and its optimum.

    Along the other axes f and h both rise, so setting those to 0 keeps a point feasible.
    """
    rng = np.random.default_rng(seed)
    (small,) = generate("off-centre", 3 + seed % 3, seed=seed, open_for="two-cut").values()
    U, rest = rotation(rng, n), n - small.n
    V, W = U[:, : small.n], U[:, small.n :]
    Q, A = (
        V @ M @ V.T + W * rng.uniform(low, 2, rest) @ W.T
        for M, low in ((small.Q, 0), (small.A, 0.3))
    )
    return CDT(Q, V @ small.q, A, V @ small.a, small.a0), solve(small, 1e-9).value


def measure(bound, family, n, seed=0):
    """The outcome, and the peak memory in MB of the whole process."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(_measure, bound, with_gap(family, n, seed)).result()


def _measure(bound, problem):
    perform(Task(paper_example(), BOUNDS[bound]))
    outcome, _ = perform(Task(problem, BOUNDS[bound]))
    if sys.platform == "linux":  # there, ru_maxrss would start from the parent's
        return outcome, int(
            re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]
        ) / 1e3
    return outcome, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def main():
    rows = []
    for bound in BOUNDS:
        cells = []
        for n in SIZES:
            outcome, peak = (None, 0) if "-" in cells else measure(bound, "martinez", n)
            skipped = outcome is None or outcome.status == "skipped"
            cells.append("-" if skipped else f"{outcome.seconds:.2g} / {peak:.0f}")
        rows.append([bound, *cells])
        print(*rows[-1], sep="  ", file=sys.stderr)
    header = ["Seconds / MB", *(f"n = {n}" for n in SIZES)]
    print(as_markdown(Table("", header, "l" + "r" * len(SIZES), rows)))


if __name__ == "__main__":
    main()
