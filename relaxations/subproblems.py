"""Exact conic models of the Lagrangian subproblem at a fixed multiplier, to check the native one.

Their objective is f + multiplier h, they leave out h <= 0, and they take any cuts.
"""

from lagrangian import CDT, Cut
from lagrangian.interface import nonnegative, plain_form

from .conic.axes import axes_of
from .conic.cuts import with_cuts
from .conic.lifting import inner
from .conic.model import Model, lift


def one_cut_subproblem_model(problem: CDT, multiplier: float, cut: Cut) -> Model:
    """The minimum over the ball and one cut (Sturm and Zhang 2003)."""
    return with_cuts(_ball_model(problem, multiplier), [cut], checked=False)[0]


def two_face_subproblem_model(problem: CDT, multiplier: float, first: Cut, second: Cut) -> Model:
    """The minimum over the ball and two cuts, one at least being active (Ye and Zhang 2003)."""
    model, (l1, l2) = with_cuts(_ball_model(problem, multiplier), [first, second], checked=False)
    return model.add(l1 @ (model.Y @ l2) == 0)


def _ball_model(problem: CDT, multiplier: float) -> Model:
    form = plain_form(problem)
    lam = form.own_multiplier(nonnegative("multiplier", multiplier))
    model = lift(axes_of(form, lam, stretch=False))
    return model.add(inner(model.axes.ball, model.Y) <= 0)
