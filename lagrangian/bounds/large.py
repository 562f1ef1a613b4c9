"""The dual bound of a large problem, from a subspace that grows until the full space agrees.

On a subspace the dual bound is too high, and a trial's is valid. So the true one lies between.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..numerics import tolerances
from ..numerics.tolerances import SMALL
from ..numerics.tree import Node
from ..problem.cdt import CDT
from ..problem.standard import Standard
from ..subspace.space import Subspace
from ..subspace.trial import try_leaf
from .ascent import Ascent
from .search import Method

_ROUNDS = 14


@dataclass(frozen=True, eq=False)
class Approach:
    """The small problem's ascent, whose step has the bound that the full space has shown."""

    ascent: Ascent
    space: Subspace
    settled: bool


def suits_a_subspace(form: Standard) -> bool:
    return form.n >= tolerances.SUBSPACE_FROM and (form.plainly_roomy or form.least_width >= SMALL)


def approach_dual(
    problem: CDT,
    form: Standard,
    accuracy: float,
    method: Method = "newton",
    deadline: float = math.inf,
    report: Callable[[float, float], None] = lambda lower, upper: None,
) -> Approach:
    space, bound, lam, evaluations = Subspace.first(form), -math.inf, 0.0, 0
    for _ in range(_ROUNDS):
        ascent = Ascent(problem, space.small_form(), method)
        ascent.step, ascent.evaluations = replace(ascent.step, multiplier=lam), evaluations
        lam, evaluations = ascent.maximise(ascent.oracle).multiplier, ascent.evaluations + 1
        mu = ascent.oracle.without_cuts(lam).minimiser.mu
        root = Node((np.eye(space.size + 1)[0],), weights=np.array([mu, lam]))
        allowed = accuracy + 8 * form.n * tolerances.ROUNDING * (1 + mu + lam)
        enough = ascent.step.value - allowed
        trial = try_leaf(space, root, enough, allowed / 4, deadline)
        bound = max(bound, trial.bound)
        report(bound, ascent.upper)
        if bound >= enough or time.monotonic() >= deadline:
            break
        space = space.extended(trial.vectors)
    exact = ascent.exact
    ascent.step = replace(ascent.step, value=bound, outside=None if exact else ascent.step.outside)
    return Approach(ascent, space, bound >= enough and not ascent.shortfall)
