"""Ratios within one run: the two sides take turns on each problem, and so meet the same load."""

import time
from statistics import median

from compare import generate, load
from compare.reports.render import as_markdown
from compare.reports.tables import Table
from lagrangian import exactness


def timed(function, *arguments, repeat=1):
    """The least time of some runs, and the result."""
    times = []
    for _ in range(repeat):
        began = time.perf_counter()
        result = function(*arguments)
        times.append(time.perf_counter() - began)
    return min(times), result


def race(problems, ours, peer, repeat):
    """The median of the peer's time over ours, both median times, and the pairs of results."""
    runs = [(timed(ours, p, repeat=repeat), timed(peer, p, repeat=repeat)) for p in problems]
    times = [(own[0], other[0]) for own, other in runs]
    medians = map(median, zip(*times, strict=True))
    return median(b / a for a, b in times), *medians, [(a[1], b[1]) for a, b in runs]


def of_size_20(path, count):
    """Problems with a duality gap: from a path, or else from the Martinez family."""
    found = load(path) if path else generate("martinez", 20, count, open_for="dual")
    problems = [p for p in found.values() if p.n == 20 and not exactness(p).exact]
    return problems[:: max(1, len(problems) // count)][:count]


def ms(seconds):
    return f"{1000 * seconds:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"


def show(header, rows, left=1):
    print(as_markdown(Table("", header, "l" * left + "r" * (len(header) - left), rows)), flush=True)
