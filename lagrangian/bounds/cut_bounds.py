"""The native bounds: max over lam >= 0 of the minimum of f + lam h on the ball and some cuts.

The cuts are tangents of H, so they are redundant in the problem but not in its relaxation. All
bounds take `method` ("newton", or the paper's "bisection") and the size limit `max_n`. Those that
build on another bound take its result as `start`, and then do not repeat its work.
"""

from dataclasses import replace

from ..numerics.tolerances import CUTS_MAX_N, NATIVE_MAX_N, SEARCH
from ..problem.cdt import CDT, presolve
from ..problem.frame import Cut
from ..problem.geometry import separating_cut
from ..problem.result import INFEASIBLE, Result, too_large
from .adjust import adjust_cuts
from .ascent import Ascent
from .large import approach_dual, suits_a_subspace
from .search import Method


def dual_bound(problem: CDT, *, method: Method = "newton", max_n: int = NATIVE_MAX_N) -> Result:
    """No cuts (Section 3). It equals the Shor bound, and `exactness` tells when it is exact."""
    return _bound(problem, 0, None, method, max_n)


def one_cut_bound(
    problem: CDT,
    *,
    start: Result | None = None,
    method: Method = "newton",
    max_n: int = CUTS_MAX_N,
) -> Result:
    """One cut, which removes the dual's minimiser outside H (Section 4)."""
    return _bound(problem, 1, start, method, max_n)


def one_adj_bound(
    problem: CDT,
    *,
    start: Result | None = None,
    method: Method = "newton",
    max_n: int = CUTS_MAX_N,
) -> Result:
    """One cut, moved along the border of H for as long as the bound rises (Section 5)."""
    return _bound(problem, 1, start, method, max_n, adjust=True)


def two_cut_bound(
    problem: CDT,
    *,
    start: Result | None = None,
    method: Method = "newton",
    max_n: int = CUTS_MAX_N,
) -> Result:
    """A second cut, which removes the one-cut bound's minimiser outside H (Section 6)."""
    return _bound(problem, 2, start, method, max_n)


def two_adj_bound(
    problem: CDT,
    *,
    start: Result | None = None,
    method: Method = "newton",
    max_n: int = CUTS_MAX_N,
) -> Result:
    """Two cuts, moved together for as long as the bound rises (Section 6)."""
    return _bound(problem, 2, start, method, max_n, adjust=True)


def k_cut_bound(
    problem: CDT,
    k: int,
    *,
    start: Result | None = None,
    method: Method = "newton",
    max_n: int = CUTS_MAX_N,
) -> Result:
    """Algorithm 2: cut off the minimiser outside H, k times or until the bound is exact."""
    if k < 0 or k != int(k):
        raise ValueError(f"k must be a whole number of cuts, but is {k}")
    return _bound(problem, k, start, method, max_n)


def upper_bound(problem: CDT) -> Result:
    """The paper's upper bound: local searches from the minimisers of the one-cut bound.

    The result is that bound's, with `best_point` verified feasible and its value `upper_bound`.
    """
    form = presolve(problem)
    if form is None:
        return INFEASIBLE
    ascent = _add_cuts(Ascent(problem, form), 1, None)
    ascent.search_locally()
    return ascent.result()


def next_cuts(problem: CDT, result: Result) -> tuple[Cut, ...]:
    """The cuts of a native result and the paper's next one, unless the result is exact."""
    form = presolve(problem)
    if form is None or result.outside is None:
        return result.cuts
    cut = separating_cut(form, form.frame.from_user(result.outside))
    return (*result.cuts, form.frame.cut_to_user(cut))


def _bound(
    problem: CDT, k: int, start: Result | None, method: Method, max_n: int, adjust: bool = False
) -> Result:
    if problem.n > max_n:
        return too_large(problem.n, max_n)
    form = presolve(problem)
    if form is None:
        return INFEASIBLE
    dual = None
    if start is None and suits_a_subspace(form):
        dual = approach_dual(problem, form, SEARCH, method)
        if dual.settled and (k == 0 or dual.ascent.exact):
            dual.ascent.record()
            return dual.ascent.result()
    ascent = Ascent(problem, form, method)
    if dual:
        ascent.step = replace(ascent.step, multiplier=dual.ascent.step.multiplier)
    _add_cuts(ascent, k, start)
    if adjust:
        adjust_cuts(ascent)
    return ascent.result()


def _add_cuts(ascent: Ascent, k: int, start: Result | None) -> Ascent:
    if start is None:
        ascent.maximise(ascent.oracle)
    elif len(start.cuts) > k:
        raise ValueError(f"start has {len(start.cuts)} cuts, but this bound has {k}")
    else:
        ascent.resume(start)
    ascent.record()
    while len(ascent.step.cuts) < k and not ascent.exact:
        ascent.maximise(ascent.with_cuts([*ascent.step.cuts, ascent.next_cut()]))
        ascent.record()
    return ascent
