"""Say in plain sentences whether a problem's dual bound is exact, and what each cut gains."""

import math

from lagrangian import (
    CDT,
    Exactness,
    Solution,
    Status,
    exactness,
    one_adj_bound,
    one_cut_bound,
    solve,
    two_adj_bound,
    two_cut_bound,
)
from lagrangian.api.cdt import presolve, zero_scale
from lagrangian.numerics.arrays import Array
from lagrangian.numerics.tolerances import CUTS_MAX_N
from lagrangian.problem import precise
from lagrangian.problem.gaps import relative_gap

from .screen import WIDTH, wrapped

_SHOWN = 4  # coordinates of a point
_NO_GAP = 1e-7  # relative; the rest is rounding
_NOTES = {
    "small_set": "The second set is small beside the first, so it serves as the ball. Above, H and "
    "h are the first set and its constraint."
}
"""For each pass of presolve that changes what the words mean."""


def explain(problem: CDT, width: int = WIDTH) -> str:
    """Two short paragraphs on one problem, with the numbers."""
    solution = solve(problem, max_n=CUTS_MAX_N)
    if solution.status is Status.SKIPPED:
        raise ValueError(solution.message)
    verdict = exactness(problem)
    if verdict.reason == "infeasible":
        paragraphs = [f"The problem is infeasible: {verdict.why}. So is the Shor bound."]
    elif verdict.exact:
        paragraphs = [_exact(verdict), "No cut can gain anything."]
    else:
        paragraphs = [_inexact(problem, verdict, solution), _gains(problem, verdict, solution)]
    reduction = presolve(problem)
    if reduction is not None:
        paragraphs += [_NOTES[name] for name in reduction.passes if name in _NOTES]
    if solution.status not in (Status.OPTIMAL, Status.INFEASIBLE):
        paragraphs.append(
            f"The global solve ended with the status {solution.status}: the optimum is only known "
            f"to lie between {solution.lower_bound:.9g} and {solution.value:.9g}."
        )
    return "\n\n".join("\n".join(wrapped(text, width)) for text in paragraphs)


def _exact(verdict: Exactness) -> str:
    dual = verdict.dual
    where = "" if verdict.reason == "no interior" else f"at the multiplier {dual.multiplier:.4g}, "
    return (
        f"The dual bound, and so the Shor bound, is exact: {where}{verdict.why}. Both equal the "
        f"optimum {dual.upper_bound:z.7g}, which is attained at {_point(verdict.x)}."
    )


def _inexact(problem: CDT, verdict: Exactness, solution: Solution) -> str:
    dual = verdict.dual
    assert dual.inside is not None
    assert dual.outside is not None
    reduction = presolve(problem)
    assert reduction is not None

    def h(x: Array) -> float:
        return precise.value(problem.constraints[reduction.roles[1]], problem.stated_point(x))

    gap = relative_gap(dual.value, solution.value, zero_scale(problem))
    return (
        f"The dual bound, and so the Shor bound, is not exact: it is {dual.value:.7g}, which is "
        f"{100 * gap:.3g} % below the optimum {solution.value:.7g}. At the best multiplier, "
        f"{dual.multiplier:.4g}, {verdict.why}: {_point(dual.inside)} with "
        f"h = {h(dual.inside):.3g}, and {_point(dual.outside)} with "
        f"h = {h(dual.outside):.3g}. A larger multiplier lowers the first and a smaller "
        "one the second, so the dual function has a kink there and stays below the optimum."
    )


def _gains(problem: CDT, verdict: Exactness, solution: Solution) -> str:
    one = one_cut_bound(problem)
    two = two_cut_bound(problem, start=one)
    rungs = (
        ("A cut tangent to H removes the minimiser outside and raises the bound to", one),
        ("Moving that cut as long as it helps gives", one_adj_bound(problem, start=one)),
        ("A second cut instead gives", two),
        ("Moving both gives", two_adj_bound(problem, start=two)),
    )
    sentences = []
    for words, result in rungs:
        if relative_gap(result.value, solution.value, zero_scale(problem)) <= _NO_GAP:
            sentences.append(f"{words} {result.value:.7g}, the optimum.")
            break
        share = (result.value - verdict.dual.value) / (solution.value - verdict.dual.value)
        percent = math.floor(1000 * max(share, 0.0)) / 10  # so that only the optimum reads 100 %
        sentences.append(f"{words} {result.value:.7g}, closing {percent:.1f} % of the gap.")
    return " ".join(sentences)


def _point(x: Array | None) -> str:
    if x is None:
        return "a point that rounding hides"
    shown = ", ".join(f"{entry:z.4g}" for entry in (x * (abs(x) > 1e-12 * abs(x).max()))[:_SHOWN])
    return f"({shown}{', ...' if len(x) > _SHOWN else ''})"
