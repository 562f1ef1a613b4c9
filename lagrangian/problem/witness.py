"""From a point of the standard form to one that is feasible for the user's own data."""

import math

from ..numerics.arrays import Array
from ..numerics.tolerances import EPS
from .cdt import CDT
from .quadratic import Quadratic
from .standard import Standard

_GROWTH = 4  # of a pull that was not enough
_CHEAP_N = 100  # up to this size, an exact value costs less than another pull
_HARMLESS = 1e-12  # a pull by this share of the way inwards


def witness(problem: CDT, form: Standard, y: Array) -> tuple[Array | None, float]:
    """The point next to y that satisfies the stated constraints exactly, and its value.

    The form is a relaxation and the way back is rounded, so y is pulled inwards until the
    constraints hold. Where the set has no room for that, `is_feasible` decides.
    """
    statement = problem._statement
    ball, h = (statement.first, statement.second)[:: -1 if form.swapped else 1]
    across = inwards = 0.0
    while inwards <= 1:
        z = y + across * (form.towards_the_axis(y) - y) if across else y
        x = form.frame.to_user(z + inwards * (form.interior - z) if inwards else z)
        point, patient = statement.inward(x), len(x) <= _CHEAP_N or inwards > _HARMLESS
        in_h = form.reduced or _holds(h, point, patient)
        if in_h and _holds(ball, point, patient):
            if not form.reduced or problem.is_feasible(x):
                return x, statement.objective(point)
            break
        if not in_h and across < 0.25:
            across = _GROWTH * across or EPS
        else:
            inwards = _GROWTH * inwards or EPS
    x = form.frame.to_user(y)
    return (x, problem.f(x)) if problem.is_feasible(x) else (None, math.inf)


def _holds(g: Quadratic, x: Array, patient: bool) -> bool:
    value, error = g.enclosure(x)
    return value + error <= 0 or (patient and value <= error and g(x, accuracy=0.5) <= 0)
