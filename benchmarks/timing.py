"""Ratios within one run: the two sides take turns on each problem, and so meet the same load."""

import os
import re
import signal
import subprocess
import time
from pathlib import Path
from statistics import mean, median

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


def with_peak_memory(function):
    """The time, the result, and the most bytes that the process held meanwhile (Linux only)."""
    Path("/proc/self/clear_refs").write_text("5")  # the peak starts from here
    seconds, result = timed(function)
    kib = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]
    return seconds, result, 1024 * int(kib)


def race(problems, ours, peer, repeat, prepare=lambda problem: problem):
    """The median of the peer's time over ours, both median times, and the pairs of results.

    Each of our runs gets what `prepare` makes of the problem, which is not timed.
    """

    def our_best(problem):
        runs = [timed(ours, prepare(problem)) for _ in range(repeat)]
        return min(runs, key=lambda run: run[0])

    runs = [(our_best(p), timed(peer, p, repeat=repeat)) for p in problems]
    times = [(own[0], other[0]) for own, other in runs]
    medians = map(median, zip(*times, strict=True))
    return median(b / a for a, b in times), *medians, [(a[1], b[1]) for a, b in runs]


def in_turns(*starters, turn=1.0):
    """The mean wall time of each command, for commands so long that the machine's speed drifts.

    Each runs for a turn while the others are suspended, and is started again when it ends, until
    all have ended once. A starter passes its keywords on to `subprocess.Popen`.
    """
    running, ended = {}, {start: [] for start in starters}
    try:
        while not all(ended.values()):
            for start in starters:
                began = time.perf_counter()
                process, spent = running.get(start) or (start(process_group=0), 0.0)
                os.killpg(process.pid, signal.SIGCONT)
                running[start] = process, spent
                try:
                    code = process.wait(turn)
                except subprocess.TimeoutExpired:
                    os.killpg(process.pid, signal.SIGSTOP)
                    running[start] = process, spent + time.perf_counter() - began
                    continue
                del running[start]
                if code:
                    raise subprocess.CalledProcessError(code, process.args)
                ended[start].append(spent + time.perf_counter() - began)
    finally:
        for process, _ in running.values():
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()
    return [mean(times) for times in ended.values()]


def of_size_20(path, count):
    """Problems with a duality gap: from a path, or else from the Martinez family."""
    found = load(path) if path else generate("martinez", 20, count, open_for="dual")
    problems = [p for p in found.values() if p.n == 20 and not exactness(p).exact]
    return problems[:: max(1, len(problems) // count)][:count]


def ms(seconds):
    return f"{1000 * seconds:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"


def show(header, rows, left=1):
    print(as_markdown(Table("", header, "l" * left + "r" * (len(header) - left), rows)), flush=True)
