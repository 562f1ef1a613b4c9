"""Projections on the border of H, tangent cuts and feasible points, in standard form."""

import math

import numpy as np

from ..numerics.arrays import Array, norm
from ..numerics.tolerances import ROUNDING
from .frame import Cut
from .standard import Standard


def project(form: Standard, y: Array) -> Array:
    """The paper's projection: where the ray from the centre of H through y meets its border.

    If H has no centre, the ray starts at the deepest feasible point.
    """
    return _reach_level(form, y, form.deepest.x if form.centre is None else form.centre, 0.0)


def tangent(form: Standard, z: Array) -> Cut:
    """The cut h(z) + h'(z)(y - z) <= 0, valid for any z, moved out by its rounding error."""
    gradient = form.h_gradient(z)
    margin = (form.h_error + form.deepest.concavity) * (1 + norm(z)) ** 2 / 2
    length = norm(gradient) or 1.0
    return Cut(gradient / length, (form.a0 + z.dot(form.A.dot(z)) + margin) / length, z)


def separating_cut(form: Standard, y: Array) -> Cut:
    """The paper's cut for a point outside H: the tangent at its projection."""
    return tangent(form, project(form, y))


def feasible_near(form: Standard, y: Array) -> Array:
    """y, pulled into the ball and then into H far enough that rounding cannot take it out."""
    y = _into_ball(y)
    if (value := form.h(y)) <= -form.h_error - form.h_slack:
        return y
    size = np.abs(y)
    terms = size.dot(np.abs(form.A).dot(size) + np.abs(form.a)) + abs(form.a0)
    if value > -(margin := min(form.h_error, 4 * ROUNDING * terms) + form.h_slack):
        y = _into_ball(_reach_level(form, y, form.towards_the_axis(y), -1.5 * margin))
    if form.h(y) > 0:
        y = _into_ball(_reach_level(form, y, form.deepest.x, -1.5 * margin))
    return y if form.h(y) <= 0 else _into_ball(form.deepest.x)


def _into_ball(y: Array) -> Array:
    length = norm(y)
    return y if length < 1 - ROUNDING else y * ((1 - ROUNDING) / length)


def _reach_level(form: Standard, y: Array, anchor: Array, level: float) -> Array:
    """The point nearest y on the line through y and `anchor` at which h equals `level`."""
    step = anchor - y
    excess, slope = form.h(y) - level, float(form.h_gradient(y).dot(step))
    bend = float(step.dot(form.A.dot(step)))
    divisor = math.sqrt(max(slope * slope - 4 * bend * excess, 0.0)) - slope
    return y + min(2 * excess / divisor, 1.0) * step if divisor > 0 else y
