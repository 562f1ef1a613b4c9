"""Algorithm 1: maximise the concave dual function p(lam) = min f + lam h, given any oracle for it.

Each local minimiser x of f + lam h lies on a smooth piece of p, with slope h(x). The maximum is
either the top of one piece, where h(x) = 0 and the bound is exact, or a kink between a piece
outside H and a piece inside. The default search maximises the minimum of the pieces' quadratic
models, which converges fast in both cases, and bisects whenever that is slow.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations
from operator import attrgetter
from typing import Literal

from ..faces.evaluation import Evaluation, Minimiser
from ..numerics.tolerances import EPS, SEARCH

Method = Literal["newton", "bisection"]
Quadratic = tuple[float, float, float]  # value, slope and curvature

_MAX_EVALUATIONS = 300
_SHORTFALL = 0.01  # accuracy of a maximum that misses the cutoff, relative to by how much
_MODELLED = 3  # pieces of one evaluation that enter the model


@dataclass(frozen=True, eq=False)
class Maximum:
    """The best bound found. `outside` is None if a minimiser in H attains it."""

    value: float
    multiplier: float
    inside: Minimiser | None
    outside: Minimiser | None
    evaluations: int
    converged: bool = True


def maximise_dual(
    oracle: Callable[[float], Evaluation],
    *,
    start: float = 0.0,
    interior: Minimiser | None = None,
    method: Method = "newton",
    tolerance: float = SEARCH,
    cutoff: float = math.inf,
    deadline: float = math.inf,
) -> Maximum:
    """Maximise p over lam >= 0 to the absolute `tolerance`, or until it reaches `cutoff`.

    A maximum that misses a finite cutoff is found only roughly.
    `interior`, any point of the set with h < 0, caps the multiplier. The search gives up once
    `time.monotonic()` has passed the `deadline`.
    """
    if method not in ("newton", "bisection"):
        raise ValueError(f"method must be 'newton' or 'bisection', not {method!r}")
    low, high = 0.0, math.inf
    left, right = None, interior  # the global minimisers at the two ends of the bracket
    best, lam = -math.inf, start
    steps = [math.inf, math.inf]
    for count in range(1, _MAX_EVALUATIONS + 1):
        evaluation = oracle(lam)
        points = sorted(evaluation.minimisers, key=attrgetter("value"))
        if not points:
            return Maximum(math.inf, lam, None, None, count)
        lowest = points[0]
        best = max(best, lowest.value - evaluation.error)
        accuracy = tolerance + evaluation.error
        inside = next((p for p in points if p.slope <= 0), None)
        outside = next((p for p in points if p.slope > 0), None)
        if inside and inside.value - lam * inside.slope <= lowest.value + accuracy:
            return Maximum(best, lam, inside, None, count)
        if cutoff < math.inf:
            accuracy = max(accuracy, _SHORTFALL * (cutoff - best))
        tie = lowest.value + accuracy
        if best >= cutoff or (inside and outside and max(inside.value, outside.value) <= tie):
            return Maximum(best, lam, inside, outside, count)

        if lowest.slope > 0:
            low, left = lam, lowest
        else:
            high, right = lam, lowest
        if interior:
            high = min(high, interior.multiplier + (best - interior.value) / interior.slope)
        if left and right and _closed(left, right, high - low, accuracy):
            return Maximum(best, lam, right, left, count)

        if time.monotonic() >= deadline:
            break
        target = None
        if method == "newton":
            far_end = right if lowest.slope > 0 else left
            target = _newton(points[:_MODELLED], far_end, low, high, left is not None)
        if target is None or abs(target - lam) > steps[-2] / 2:
            target = _bisect(low, high, left is not None, geometric=method == "newton")
        steps.append(abs(target - lam))
        lam = target
    return Maximum(best, lam, right, left, count, converged=False)


def _closed(left: Minimiser, right: Minimiser, width: float, accuracy: float) -> bool:
    """Whether the bracket is so short that both its ends are at the maximum."""
    steepest = max(left.slope, -right.slope)
    return width * steepest <= accuracy or width <= 4 * EPS * left.multiplier


def _bisect(low: float, high: float, low_known: bool, geometric: bool) -> float:
    if high == math.inf:
        return 4 * low or 1.0
    if not low_known:
        return 0.0
    return math.sqrt(low * high) if geometric and high > 8 * low > 0 else (low + high) / 2


def _newton(
    points: Sequence[Minimiser], far_end: Minimiser | None, low: float, high: float, low_known: bool
) -> float | None:
    """The multiplier in the bracket at which the lowest of the pieces' models is highest."""
    lam, level = points[0].multiplier, points[0].value
    models = [(p.value - level, p.slope, p.curvature()) for p in points]
    if far_end:
        # Its tangent lies above p everywhere. Its curvature serves only while nothing nearer is
        # known of that side, and while it agrees with the value just computed.
        shift = lam - far_end.multiplier
        height = far_end.value + shift * far_end.slope - level
        known = any((p.slope > 0) == (far_end.slope > 0) for p in points)
        bend = 0.0 if known else far_end.curvature()
        if height + bend * shift * shift / 2 <= 0:
            bend = 0.0
        models.append((height + bend * shift * shift / 2, far_end.slope + bend * shift, bend))

    steps = [-slope / bend for _, slope, bend in models if bend < 0]
    for first, second in combinations(models, 2):
        steps += _crossings(first, second)
    steps = [s for s in steps if low < lam + s < high] + ([] if low_known else [-lam])
    if not steps:
        return None
    heights = [min([v + s * (g + s * c / 2) for v, g, c in models]) for s in steps]
    return lam + steps[heights.index(max(heights))]


def _crossings(first: Quadratic, second: Quadratic) -> list[float]:
    value, slope, bend = first[0] - second[0], first[1] - second[1], first[2] - second[2]
    discriminant = slope * slope - 2 * bend * value
    if discriminant <= 0:
        return []
    pivot = -(slope + math.copysign(math.sqrt(discriminant), slope))
    return [2 * value / pivot, pivot / bend] if bend else [2 * value / pivot]
