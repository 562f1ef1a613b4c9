"""Sparse problems on two-dimensional grids, on one BLAS thread and with the constructor.

    python -m benchmarks.sparse [--sides 32 100 316]

The unit of time is one numerical factorisation by qdldl of a definite matrix with the problem's
pattern, without its ordering. Each run has a process of its own, whose peak memory counts (Linux).
"""

import argparse
from typing import NamedTuple
from unittest.mock import patch

import qdldl
from loky import ProcessPoolExecutor
from scipy import sparse

from lagrangian import dual_bound, solve
from lagrangian.numerics.sparse.ldl import Factoriser

from .grids import FAMILIES
from .timing import ms, show, timed, with_peak_memory

AGREEMENT = 1e-6  # with an optimum that is known


class Run(NamedTuple):
    seconds: float
    units: float
    factorisations: int
    peak: float  # in MiB
    fill: int
    value: float


def one_factorisation(problem):
    """Its least time, and the entries of the factor."""
    f, h = problem._copy.f, problem._copy.h
    K = f.M.part + h.M.part + (f.size() + h.size()) / 1000 * sparse.eye_array(problem.n)
    upper = sparse.csc_matrix(sparse.triu(K))
    solver = qdldl.Solver(upper, upper=True)
    seconds, _ = timed(solver.update, upper, True, repeat=3)
    return seconds, solver.factors()[0].nnz


def measured(family, side, function):
    door, draw = FAMILIES[family]
    data, optimum = draw(side)
    real, calls = Factoriser.factorised, []
    with patch.object(Factoriser, "factorised", lambda *a: calls.append(1) or real(*a)):
        seconds, result, peak = with_peak_memory(lambda: function(door(*data)))
    unit, fill = one_factorisation(door(*data))
    assert result.status == "optimal", result
    if optimum is not None and function is solve:
        assert result.lower_bound <= optimum
        assert abs(result.value / optimum - 1) <= AGREEMENT
    return Run(seconds, seconds / unit, len(calls), peak / 2**20, fill, result.value)


def in_own_process(*arguments):
    with ProcessPoolExecutor(1, env={"OPENBLAS_NUM_THREADS": "1"}) as pool:
        return pool.submit(measured, *arguments).result()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sides", type=int, nargs="+", default=[32, 100, 316])
    rows = []
    for side in parser.parse_args().sides:
        for family in FAMILIES:
            dual, best = (in_own_process(family, side, own) for own in (dual_bound, solve))
            gap = (best.value - dual.value) / abs(best.value)
            row = [f"{side**2:,}", family, f"{dual.fill:.1e}", f"{gap:.2%}"]
            for run in (dual, best):
                row += [ms(run.seconds), f"{run.units:.0f}", str(run.factorisations)]
            rows.append([*row, f"{max(dual.peak, best.peak):.0f}"])
    header = ["n", "Problem", "Fill", "Duality gap"]
    for name in ("dual", "solve"):
        header += [name, "in units", "factorisations"]
    show([*header, "MiB"], rows, left=2)


if __name__ == "__main__":
    main()
