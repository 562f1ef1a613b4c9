"""The one place that talks to conic solvers and knows their quirks."""

from dataclasses import dataclass
from functools import cache
from types import SimpleNamespace
from typing import Any

import cvxpy as cp

from .tolerances import AIM, CLARABEL_ENOUGH, SCS_SEPARATED

_CLARABEL_TOLERANCES = ("tol_gap_abs", "tol_gap_rel", "tol_feas")
_DEFAULTS: dict[str, dict[str, Any]] = {
    "CLARABEL": {
        "max_threads": 1,  # keeps values reproducible
        # At the default 1e-8, the nearly dependent constraints of KSOC end in numerical errors.
        "static_regularization_constant": 1e-7,
        **dict.fromkeys(_CLARABEL_TOLERANCES, AIM),
        **{f"reduced_{name}": CLARABEL_ENOUGH for name in _CLARABEL_TOLERANCES},
    },
    "SCS": {"eps": AIM, "max_iters": 200_000},
}
# Separation adds nearly parallel constraints, on which a first-order method crawls.
_SEPARATED: dict[str, dict[str, Any]] = {"SCS": {"eps": SCS_SEPARATED, "max_iters": 10_000}}
_SCS_INTERRUPTED = -5
_CLARABEL_GRADES = {
    "AlmostSolved": "Solved",
    "InsufficientProgress": "AlmostSolved",
    "NumericalError": "AlmostSolved",
}


@dataclass(frozen=True)
class Outcome:
    """CVXPY's status, and what to tell the user if it is not "optimal"."""

    status: str
    message: str


@cache
def solver_name(solver: str) -> str:
    """CVXPY's name for an installed solver, given in any case."""
    name = str(solver).upper()
    if name not in _DEFAULTS and name not in cp.installed_solvers():
        installed = ", ".join(cp.installed_solvers())
        raise ValueError(f"solver {solver!r} is not installed; CVXPY has {installed}")
    return name


def compile_for(problem: cp.Problem, solver: str, settings: dict[str, Any]) -> Any:
    """`get_problem_data`. CVXPY's default backend is the fastest, but has no stacks of matrices."""
    stacked = any(_most_axes(constraint) > 2 for constraint in problem.constraints)
    backend = cp.SCIPY_CANON_BACKEND if stacked else None
    return problem.get_problem_data(solver, canon_backend=backend, solver_opts=settings)


def run(
    problem: cp.Problem, solver: str, options: dict[str, Any], separated: bool = False
) -> Outcome:
    """Solve, and leave the primal and dual values in the problem. No failure of a solver escapes.

    These are the steps of `Problem.solve`, without its warning for an inaccurate solution, which
    the status carries instead.
    """
    settings = _DEFAULTS.get(solver, {}) | (_SEPARATED.get(solver, {}) if separated else {})
    if "eps" in settings and {"eps_abs", "eps_rel"} & options.keys():  # eps would override them
        settings["eps_abs"] = settings["eps_rel"] = settings.pop("eps")
    settings |= options
    verbose = settings.pop("verbose", False)
    try:
        data, chain, inverse = compile_for(problem, solver, settings)
        answer = chain.solve_via_data(problem, data, verbose=verbose, solver_opts=dict(settings))
        if solver == "SCS" and answer["info"]["status_val"] == _SCS_INTERRUPTED:
            raise KeyboardInterrupt  # SCS catches Ctrl-C and reports it as a failure
        solution = chain.invert(_regraded(answer) if solver == "CLARABEL" else answer, inverse)
        if solution.status in cp.settings.ERROR:
            return Outcome(cp.SOLVER_ERROR, f"{solver} ended with an error")
        problem.unpack(solution)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in Clarabel's Rust code is no Exception
        return Outcome(cp.SOLVER_ERROR, f"{solver} failed: {type(error).__name__}: {error}")
    return Outcome(solution.status, f"{solver} ended with the status {solution.status}")


def _regraded(answer: Any) -> Any:
    """Clarabel's answer with the status that CVXPY should see.

    "AlmostSolved" means that the reduced tolerances hold, and ours are tight enough.
    An iterate from which it can get no further still has a dual that gives a bound.
    """
    status = _CLARABEL_GRADES.get(str(answer.status), str(answer.status))
    names = ("x", "s", "z", "obj_val", "solve_time", "iterations")
    return SimpleNamespace(status=status, **{name: getattr(answer, name) for name in names})


def _most_axes(node: Any) -> int:
    return max([len(node.shape), *map(_most_axes, node.args)])
