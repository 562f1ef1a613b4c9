"""Exact conic models of the Lagrangian subproblem at a fixed multiplier, to check the native one.

Their objective is f + multiplier h, they leave out h <= 0, and they take any cuts.
"""

from lagrangian import CDT, Cut
from lagrangian.interface import checked_multiplier, first_reduction, required_cdt

from .conic.axes import axes_of
from .conic.cuts import with_cuts
from .conic.lifting import inner
from .conic.model import Model, lift


def one_cut_subproblem_model(problem: CDT, multiplier: float, cut: Cut) -> Model:
    """The minimum of f + multiplier h over the ball and one cut, as a conic model.

    It has tr X <= 1 and Sturm and Zhang's constraint for the cut, and is exact. So its value is
    that of `lagrangian.subproblem`.

    Parameters
    ----------
    problem : CDT
    multiplier : float
        At least 0.
    cut : Cut

    Returns
    -------
    Model

    Raises
    ------
    ValueError
        If the multiplier is negative or overflows, or a cut has the wrong length.

    References
    ----------
    Sturm and Zhang (2003).

    Examples
    --------
    >>> from lagrangian import paper_example
    >>> model = one_cut_subproblem_model(paper_example(), 0.3, Cut([-1, 0], 0.5))
    >>> round(model.solve().value, 5)
    -4.00003
    """
    return with_cuts(_ball_model(problem, multiplier), [cut], checked=False)[0]


def two_face_subproblem_model(problem: CDT, multiplier: float, first: Cut, second: Cut) -> Model:
    """The minimum of f + multiplier h over the ball and two cuts, of which one is active.

    It has Sturm and Zhang's constraint for each cut, and says that the product of their slacks is
    0. That too is exact.

    Parameters
    ----------
    problem : CDT
    multiplier : float
        At least 0.
    first, second : Cut

    Returns
    -------
    Model

    Raises
    ------
    ValueError
        If the multiplier is negative or overflows, or a cut has the wrong length.

    References
    ----------
    Ye and Zhang (2003).

    Examples
    --------
    >>> from lagrangian import paper_example
    >>> cuts = Cut([1, 0], 0), Cut([0, 1], 0)
    >>> round(two_face_subproblem_model(paper_example(), 0, *cuts).solve().value, 4)
    -5.0
    """
    model, (l1, l2) = with_cuts(_ball_model(problem, multiplier), [first, second], checked=False)
    return model.add(l1 @ (model.Y @ l2) == 0)


def _ball_model(problem: CDT, multiplier: float) -> Model:
    reduction = first_reduction(required_cdt(problem, "the subproblem"))
    model = lift(axes_of(reduction, checked_multiplier(reduction, multiplier), stretch=False))
    return model.add(inner(model.axes.ball, model.Y) <= 0)
