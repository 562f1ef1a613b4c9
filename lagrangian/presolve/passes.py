"""Presolve: the list of passes, each of which makes the problem plainer or leaves it alone.

Doubles hold about sixteen digits, so the algorithms need a feasible set that fills much of the
unit ball, and an objective whose optimum is not lost in its coefficients. `unit_ball.py` makes the
first reduction, and these passes then run once each, in order. Every result is a relaxation: it
keeps a global minimiser, and knows by how much rounding may have raised f.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

from .conversion import Infeasible
from .disjoint_sets import disjoint_sets
from .exact_conversion import exact_conversion
from .flat_set import flat_set
from .lists.level_set import level_set
from .lists.linear_equations import linear_equations
from .lists.reduction import ListReduction
from .lists.tighter_ball import tighter_ball
from .objective_units import objective_units
from .reduction import Reduction
from .small_set import small_set
from .stiff_objective import stiff_objective
from .thin_set import thin_set
from .touching_sets import touching_sets

Pass = Callable[[Reduction], Reduction | None]
"""It returns None if its condition does not hold, and may raise `Infeasible`."""

PASSES: tuple[Pass, ...] = (
    disjoint_sets,
    small_set,
    flat_set,
    thin_set,
    exact_conversion,
    touching_sets,
    objective_units,
    stiff_objective,
)
"""The last keeps only the points that are as good as a known one. The others keep the whole set."""

LIST_PASSES: tuple[Pass, ...] = (linear_equations, tighter_ball, level_set)
"""The same for a list that is not plainly CDT, whose first reduction is in `lists/`."""


def run_passes(reduction: Reduction, whole_set: bool = False) -> Reduction | None:
    """The reduction after all passes, or None if one finds the user's problem infeasible."""
    try:
        return [*reductions(reduction, whole_set)][-1]
    except Infeasible:
        return None


def reductions(reduction: Reduction, whole_set: bool = False) -> Iterator[Reduction]:
    """The first, and the one after each pass that changes it. It may raise `Infeasible`."""
    passes = LIST_PASSES if isinstance(reduction, ListReduction) else PASSES
    yield reduction
    for step in passes[:-1] if whole_set else passes:
        reduced = step(reduction)
        if reduced is not None:
            reduction = replace(reduced, passes=(*reduction.passes, step.__name__))
            yield reduction
