"""Linear cuts in a conic model: checked, and multiplied by the ball's constraint."""

from collections.abc import Sequence
from dataclasses import replace

from lagrangian import Cut, dual_bound
from lagrangian.interface import CUT_OFF, Array, Standard, standard_cuts, with_objective

from .lifting import in_cone
from .model import Model


def with_cuts(
    model: Model, cuts: Sequence[Cut], *, checked: bool = True
) -> tuple[Model, list[Array]]:
    """The model with BYl in the cone for each cut l'w >= 0, and the vectors l.

    This is |x| <= 1 times the cut's slack, linearised. A cut that is `checked` is proven to keep
    every feasible point: any other would give no lower bound.
    """
    axes = model.axes
    units = list(standard_cuts(axes.form, cuts))
    if checked and not model.infeasible:
        units = [_valid(axes.form, unit, number) for number, unit in enumerate(units, 1)]
    slacks = [axes.slack(unit) for unit in units]
    model = model.add(*(in_cone(axes.B @ (model.Y @ slack)) for slack in slacks))
    return replace(model, cuts=tuple(cuts)), slacks


def _valid(form: Standard, cut: Cut, number: int) -> Cut:
    """The proof maximises the cut's left side, a convex problem, where the dual bound is exact."""
    furthest = dual_bound(with_objective(form, 0 * form.Q, -cut.normal), max_n=form.n)
    if -furthest.upper_bound > cut.offset + CUT_OFF:
        raise ValueError(
            f"cut {number} removes feasible points, up to a distance of "
            f"{-furthest.upper_bound - cut.offset:.3g} times the ball's radius"
        )
    return replace(cut, offset=max(cut.offset, -furthest.value))
