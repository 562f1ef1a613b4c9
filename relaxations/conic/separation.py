"""Solve a model, add what the solution violates, repeat, and certify the last solution."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from lagrangian import Result, Status
from lagrangian.interface import Array, norm

from . import solvers
from .axes import Axes
from .lifting import Lifting, inner
from .safe_value import Term, dual_terms, safe_minimum
from .tolerances import ACCURATE, IDLE

Separator = Callable[[Array, int], list[cp.Constraint]]
"""From a solution Y and the number of the round, valid constraints that Y violates."""

_MAX_ROUNDS = 100
_MAX_INACCURATE = 8  # rounds
_INFEASIBLE = (cp.INFEASIBLE, cp.INFEASIBLE_INACCURATE)


@dataclass(frozen=True, eq=False)
class _Round:
    outcome: solvers.Outcome
    accurate: bool
    objective: float
    Y: Array
    terms: list[Term]


def solve_separated(
    axes: Axes,
    lifting: Lifting,
    constraints: Sequence[cp.Constraint],
    separators: Sequence[Separator],
    solver: str,
    options: dict[str, Any],
) -> Result:
    order = axes.n + 1
    C = np.pad(axes.C, (0, lifting.order - order))
    objective = cp.Minimize(inner(C, lifting.matrix))
    rounds: list[_Round] = []
    added: list[cp.Constraint] = []
    status, message = Status.ITERATION_LIMIT, f"still violated after {_MAX_ROUNDS} rounds"
    while len(rounds) < _MAX_ROUNDS:
        program = cp.Problem(objective, [lifting.matrix >> 0, *constraints, *added])
        outcome = solvers.run(program, solver, options, separated=bool(added))
        terms = {c.id: dual_terms(c) for c in (*constraints, *added)}
        every = [term for own in terms.values() for term in own]
        if outcome.status in _INFEASIBLE and _proves_infeasible(program, every, lifting):
            return Result(math.inf, Status.INFEASIBLE, outcome.message)
        if outcome.status not in cp.settings.SOLUTION_PRESENT or not np.isfinite(program.value):
            status, message = Status.INACCURATE, outcome.message
            break
        Y = lifting.matrix.value[:order, :order]
        risen = not rounds or program.value > rounds[-1].objective
        residual = max(abs(Y[0, 0] - 1), -np.linalg.eigvalsh(Y)[0])
        accurate = outcome.status == cp.OPTIMAL and residual <= ACCURATE
        rounds.append(_Round(outcome, accurate, float(program.value), Y, every))
        violated = [cut for separate in separators for cut in separate(Y, len(rounds))]
        if not violated:
            status, message = Status.OPTIMAL, ""
            break
        if sum(not r.accurate for r in rounds) >= _MAX_INACCURATE:
            status, message = Status.INACCURATE, f"{outcome.message}; too many rounds fell short"
            break
        if risen:  # only then can idle constraints be dropped without cycling
            added = [c for c in added if sum(norm(weights) for weights, _ in terms[c.id]) > IDLE]
        added += violated
    return _certified(axes, lifting, C, rounds, status, message)


def _proves_infeasible(program: cp.Problem, terms: list[Term], lifting: Lifting) -> bool:
    """A dual ray is a proof if it bounds the objective 0 by a positive number."""
    for variable in program.variables():
        variable.save_value(np.zeros(variable.shape))
    return safe_minimum(np.zeros(lifting.matrix.shape), terms, lifting) > 0


def _certified(
    axes: Axes, lifting: Lifting, C: Array, rounds: list[_Round], status: Status, message: str
) -> Result:
    """The best safe value: the last round's, unless the solver lost accuracy on the way."""
    safe, best = -math.inf, None
    for candidate in reversed(rounds):
        if candidate.objective <= safe + ACCURATE / 10:
            break
        if (value := safe_minimum(C, candidate.terms, lifting)) > safe:
            safe, best = value, candidate
    if best is None:
        return Result(-math.inf, Status.FAILED, message or "the solver's dual gives no bound")
    last = rounds[-1]
    loss = abs(last.objective - safe)
    if status is Status.OPTIMAL and not (last.accurate and loss <= ACCURATE):
        status = Status.INACCURATE
        message = f"{last.outcome.message}, {loss:.1e} from its dual on data of order one"
    form, to_user = axes.form, axes.to_user
    *_, second, first = np.linalg.eigvalsh(axes.W @ best.Y @ axes.W.T)
    return Result(
        form.user_bound(axes.unit * safe + axes.constant - 4 * form.f_error),
        status,
        message,
        evaluations=len(rounds),
        x=to_user @ best.Y[:, 0],
        X=to_user @ best.Y @ to_user.T,
        rank_ratio=float(max(second, 0.0) / first) if first > 0 else None,
        raw_value=form.user_value(axes.unit * best.objective + axes.constant),
    )
