"""The compiled kernel beside the Python: their times, their agreement, and the hand-overs.

python -m benchmarks.kernel [PATH]
"""

import argparse
from collections import Counter
from contextlib import contextmanager
from unittest.mock import patch

import lagrangian as native
from compare import generate, load
from lagrangian.bounds import kernel

from .timing import race, show

RUNS = {
    "dual": native.dual_bound,
    "one-cut": native.one_cut_bound,
    "one-adj": native.one_adj_bound,
    "two-cut": native.two_cut_bound,
    "two-adj": native.two_adj_bound,
    "solve": native.solve,
}
SIZES = (2, 5, 20, 50, 100, 200)


def in_python(run):
    """The same function, with the kernel turned off."""

    def without_kernel(problem):
        with python_alone():
            return run(problem)

    return without_kernel


@contextmanager
def python_alone():
    """It costs no time to speak of, as a mock would."""
    earlier, kernel.WHY_NOT = kernel.WHY_NOT, "turned off for a comparison"
    try:
        yield
    finally:
        kernel.WHY_NOT = earlier


@contextmanager
def counted_calls():
    """Count the kernel's calls as "decided" and "handed over"."""
    counts = Counter()

    def counting(name):
        function = getattr(kernel._compiled, name)

        def counted(*arguments):
            answer = function(*arguments)
            counts["handed over" if answer is None else "decided"] += 1
            return answer

        return patch.object(kernel._compiled, name, counted)

    with counting("evaluate_dual"), counting("maximise_dual"):
        yield counts


def hand_overs(problems):
    """In words."""
    if kernel.WHY_NOT:
        return "no hand-overs to count"
    with counted_calls() as counts:
        for problem in problems:
            for run in RUNS.values():
                run(problem)
    return f"{counts['handed over']} of {counts.total()} calls handed over to Python"


def lower(result):
    return getattr(result, "lower_bound", result.value)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", nargs="?")
    args = parser.parse_args()
    if kernel.WHY_NOT:
        parser.exit(1, f"The kernel is {kernel.WHY_NOT}.\n")

    sets = {f"n = {n}": generate("martinez", n, 5, open_for="dual") for n in SIZES}
    if args.path:
        sets["the path"] = load(args.path)
    rows = []
    for label, problems in sets.items():
        ratios, differences = [], []
        for run in RUNS.values():
            ratio, _, _, results = race(problems.values(), run, in_python(run), repeat=3)
            ratios.append(f"{ratio:.1f}")
            differences += [abs(lower(own) / lower(other) - 1) for own, other in results]
        rows.append([label, *ratios, f"{max(differences):.0e}"])
        print(f"{label}: {hand_overs(problems.values())}")
    show(["Times faster", *RUNS, "Largest relative difference"], rows)


if __name__ == "__main__":
    main()
