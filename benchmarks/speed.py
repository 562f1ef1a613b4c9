"""The native bounds beside their peers, as ratios within one run on one BLAS thread.

    python -m benchmarks.speed [PATH]

The problems with n = 20 come from PATH, or else from the Martinez family. All have a duality gap.
A ratio is the median over the problems; native code and peer take turns on each, so that both meet
the same load on the machine.
"""

import argparse
import importlib.util
import os
import subprocess
import sys
import time
from functools import partial
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np

import lagrangian as native
from compare import generate, load
from compare.reports.render import as_markdown
from compare.reports.tables import Table
from compare.running.environment import hardware, versions
from relaxations import shor_model, soc_rlt_bound
from relaxations.conic import solvers

from . import peers
from .growth import measure, with_gap

ACCURACY = 1e-7
SCIP_PROBLEMS = 9


def timed(function, *arguments, repeat=1):
    """The least time of some runs, and the result."""
    times = []
    for _ in range(repeat):
        began = time.perf_counter()
        result = function(*arguments)
        times.append(time.perf_counter() - began)
    return min(times), result


def race(problems, ours, peer, repeat):
    """The median ratio, both median times, and the pairs of results."""
    runs = [(timed(ours, p, repeat=repeat), timed(peer, p, repeat=repeat)) for p in problems]
    times = [(own[0], other[0]) for own, other in runs]
    medians = map(median, zip(*times, strict=True))
    return median(b / a for a, b in times), *medians, [(a[1], b[1]) for a, b in runs]


def faster(work, peer, target, ratio, own, other):
    times = f"{1000 * own:.3g} ms", f"{1000 * other:.4g} ms"
    return [work, peer, *times, f"{ratio:.1f}", f">= {target}", "yes" if ratio >= target else "NO"]


def against_conic(problems, name, bound, model, target):
    cuts = {p: bound(p).cuts for p in problems}
    candidates = []
    for solver, options in peers.CONIC_SETTINGS:
        peer = lambda p, s=solver, o=options: peers.conic(p, cuts[p], s, o)  # noqa: E731
        *figures, results = race(problems, bound, peer, repeat=3)
        error = median(abs(value / own.value - 1) for own, value in results)
        if error <= ACCURACY:
            label = f"{model} on {solver} at {min(options.values()):g} (median error {error:.0e})"
            candidates.append((figures, label))
    figures, label = min(candidates)
    return faster(f"{name}, n = 20", label, target, *figures)


def against_soc_rlt(problems):
    *figures, results = race(problems, native.two_adj_bound, soc_rlt_bound, repeat=2)
    sharper = sum(own.value > other.value for own, other in results)
    label = f"soc-rlt on CLARABEL (weaker on {sharper} of {len(results)})"
    return faster("two-adj, n = 20", label, 25, *figures)


def against_scip(problems):
    if not importlib.util.find_spec("pyscipopt"):
        return ["solve, n = 20", "SCIP: install the extra [benchmark]", *"---", ">= 75", "not run"]
    *figures, results = race(problems, native.solve, partial(peers.scip, gap=1e-4), repeat=2)
    error = max(abs(value / own.value - 1) for own, value in results)
    return faster("solve to 1e-6, n = 20", f"SCIP to 1e-4 (agrees to {error:.0e})", 75, *figures)


def against_eigh(name, function, family, target):
    problems = [with_gap(family, 1000, seed) for seed in range(5)]
    dense = np.random.default_rng(0).standard_normal((1000, 1000))
    dense += dense.T
    ratio, own, eigh, _ = race(problems, function, lambda _: np.linalg.eigh(dense), repeat=1)
    times = f"{own:.3g} s", f"{eigh:.3g} s"
    met = "yes" if 1 / ratio <= target else "NO"
    return [
        f"{name}, n = 1000, {family}",
        "one eigh",
        *times,
        f"{1 / ratio:.1f}",
        f"<= {target}",
        met,
    ]


def building(problems):
    """Seconds to build and compile Shor's model, and for Clarabel to solve it."""

    def build(p):
        program = shor_model(p).problem
        return program, *solvers.compile_for(program, "CLARABEL", {})

    times = []
    for p in problems:
        built, (program, data, chain, _) = timed(build, p, repeat=2)
        times.append((built, timed(chain.solve_via_data, program, data, repeat=2)[0]))
    return map(median, zip(*times, strict=True))


def start_up(*arguments):
    command = [sys.executable, "-m", "compare", *arguments]
    with TemporaryDirectory() as cache:  # with bytecode at hand, as in an installed copy
        env = os.environ | {"PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
        run = partial(subprocess.run, command, check=True, capture_output=True, env=env)
        run()
        return median(timed(run)[0] for _ in range(5))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", nargs="?")
    parser.add_argument("--count", type=int, default=30, help="problems with n = 20")
    args = parser.parse_args()
    found = load(args.path) if args.path else generate("martinez", 20, args.count, open_for="dual")
    problems = [p for p in found.values() if p.n == 20 and not native.exactness(p).exact]
    problems = problems[:: max(1, len(problems) // args.count)][: args.count]
    soc_rlt_bound(problems[0])  # imports and caches are no part of any time
    rows = [
        against_conic(problems, "dual", native.dual_bound, "shor", 20),
        against_conic(problems, "one-cut", native.one_cut_bound, "sturm-zhang", 8),
        against_soc_rlt(problems),
        against_scip(problems[:SCIP_PROBLEMS]),
    ]
    for family in ("martinez", "planted"):
        rows.append(against_eigh("dual", native.dual_bound, family, 12))
        rows.append(against_eigh("solve", native.solve, family, 100))
    header = ["Work", "Beside", "Ours", "Peer", "Ratio", "Target", "Met"]
    print(as_markdown(Table("", header, "llrrrrl", rows)))
    peak = max(
        measure("global", f, 1000, seed)[1] for f in ("martinez", "planted") for seed in range(5)
    )
    print(f"Peak memory of solve at n = 1000: {peak:.0f} MB")
    built, solved = building(problems)
    print(f"Shor at n = 20: {1000 * built:.1f} ms to build, {1000 * solved:.1f} ms in Clarabel")
    small = "tests/data/off-centre/ellipsoid-n3-1.json"
    print(f"cdt --help: {start_up('--help'):.2f} s; cdt solve: {start_up('solve', small):.2f} s")
    print(hardware(), versions(), sep="\n")


if __name__ == "__main__":
    main()
