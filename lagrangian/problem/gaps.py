"""Relative gaps. An optimum of 0 has none, and only there does anything else stand in for it."""

import math

from ..numerics.tolerances import GAP_FLOOR, RESOLUTION

_ZERO = 16 * RESOLUTION  # a point's value is 0 within this, since its terms may exceed the scale


def is_zero(value: float, zero_scale: float) -> bool:
    """Whether rounding alone keeps a value from 0. `Reduction.zero_scale` is the second number."""
    return abs(value) <= _ZERO * zero_scale


def reference_size(optimum: float, zero_scale: float) -> float:
    """What the gap of a bound is relative to: the size of the optimum, unless that is 0."""
    return GAP_FLOOR * zero_scale if is_zero(optimum, zero_scale) else abs(optimum)


def tolerance_size(optimum: float, zero_scale: float) -> float:
    """What a difference between bounds is relative to. The optimum may be infinite or NaN."""
    is_usable = math.isfinite(optimum) and not is_zero(optimum, zero_scale)
    return abs(optimum) if is_usable else zero_scale


def relative_gap(lower: float, upper: float, zero_scale: float) -> float:
    """(upper - lower) / |upper|, for an upper bound that is taken as the optimum.

    Examples
    --------
    >>> round(relative_gap(-5e-9, -4e-9, zero_scale=1.0), 9)
    0.25
    >>> relative_gap(-1e-9, 0.0, zero_scale=1.0)
    1e-06
    """
    if lower == upper:
        return 0.0
    if abs(upper) == math.inf:
        return upper
    return (upper - lower) / reference_size(upper, zero_scale)
