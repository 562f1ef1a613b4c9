"""The dual bound of a large problem, from a subspace that grows until the full space agrees.

On a subspace the dual bound is too high, and a trial's is valid. So the true one lies between.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..bounds.algorithm_1 import Method
from ..bounds.dual import DualBound, dual_lagrangian
from ..faces.oracle import Oracle
from ..numerics.clock import has_passed
from ..numerics.tolerances import ROUNDING
from ..optimum.leaves import Node
from ..problem.unit import UnitProblem
from .space import Subspace
from .trial import try_leaf

_ROUNDS = 14


class SubspaceDual(NamedTuple):
    """`small` is the dual bound on the subspace, but with the value that the full space has shown.

    It is `settled` if the two agreed. Its points are the z of y = space.V @ z.
    """

    small: DualBound
    space: Subspace
    settled: bool


def dual_on_subspace(
    problem: UnitProblem,
    accuracy: float,
    method: Method = "newton",
    deadline: float = math.inf,
    report: Callable[[float, float], None] = lambda lower, upper: None,
) -> SubspaceDual:
    """Run Algorithm 1 on the subspace, try its multipliers in full, and add what was lacking."""
    space = Subspace.first(problem)
    proven = -math.inf
    lam = 0.0
    evaluations = 0
    for rounds in range(1, _ROUNDS + 1):
        small = dual_lagrangian(Oracle(space.small_problem()), lam, method=method)
        evaluations += small.evaluations + 1
        lam = small.maximum.multiplier
        mu = small.oracle.without_cuts(lam).minimiser.mu
        rounding = 8 * problem.n * ROUNDING * (1 + mu + lam)  # of a trial
        allowed = problem.tolerance(accuracy, small.value) + rounding
        enough = small.value - allowed
        root = Node.root(space.size, weights=np.array([mu, lam]))
        trial = try_leaf(space, root, enough, allowed / 4, deadline)
        proven = max(proven, trial.bound)
        report(proven, small.incumbent.value)
        if proven >= enough or rounds == _ROUNDS or has_passed(deadline):
            break
        space = space.extended(trial.vectors)

    outside = None if small.is_exact else small.maximum.outside
    maximum = replace(small.maximum, value=proven, outside=outside)
    settled = proven >= enough and not small.shortfall
    return SubspaceDual(replace(small, maximum=maximum, evaluations=evaluations), space, settled)
