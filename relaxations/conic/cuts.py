"""Linear cuts in a conic model: checked, and multiplied by the ball's constraint."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lagrangian import CDT, Cut, dual_bound
from lagrangian.interface import CUT_OFF, Array, Standard, standard_cuts

from .lifting import in_cone
from .model import Model


def with_cuts(model: Model, cuts: Sequence[Cut]) -> tuple[Model, list[Array]]:
    """The model with BYl in the cone for each cut l'w >= 0, and the vectors l.

    This is |x| <= 1 times the cut's slack, linearised.
    """
    axes = model.axes
    slacks = [axes.slack(cut) for cut in standard_cuts(axes.form, cuts)]
    model = model.add(*(in_cone(axes.B @ (model.Y @ slack)) for slack in slacks))
    return replace(model, cuts=tuple(cuts)), slacks


def valid_cuts(problem: CDT, cuts: Sequence[Cut]) -> list[Cut]:
    """The cuts, proven to keep every feasible point: any other would give no lower bound.

    The proof maximises the cut's left side, a convex problem, for which the dual bound is exact.
    """
    checked: list[Cut] = []
    for cut, unit in zip(cuts, standard_cuts(Standard.of(problem), cuts), strict=True):
        linear = CDT(np.zeros_like(problem.Q), -unit.normal, problem.A, problem.a, problem.a0)
        furthest = dual_bound(linear, max_n=problem.n)
        if -furthest.upper_bound > unit.offset + CUT_OFF:
            raise ValueError(
                f"cut {len(checked) + 1} removes feasible points, up to a distance of "
                f"{-furthest.upper_bound - unit.offset:.3g} times the ball's radius"
            )
        if -furthest.value > unit.offset:
            cut = problem.frame.cut_to_user(replace(unit, offset=-furthest.value))
        checked.append(cut)
    return checked
