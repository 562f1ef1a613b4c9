"""A lower bound from a solver's dual, valid however inaccurate that dual is.

Projected on its cone, each dual variable gives a term that is at most 0 wherever its constraint
holds. The objective plus these terms is a constant plus <R, Y>, and R is positive semidefinite at
an exact dual solution. What it lacks of that is charged at the largest trace that Y can have.
"""

import math
from collections.abc import Sequence
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.constraints import PSD, SOC, Equality, Inequality, NonNeg, Zero

from lagrangian.interface import Array, norm

from . import solvers
from .lifting import Lifting
from .tolerances import RESIDUAL

Term = tuple[Array, cp.Expression]
"""Weights and an expression. A constraint's terms sum to at most 0 wherever it holds."""


def check_certifiable(constraint: Any, lifting: Lifting) -> None:
    """Refuse a constraint for which no safe value could be derived."""
    if not isinstance(constraint, Equality | Zero | Inequality | NonNeg | SOC | PSD):
        raise ValueError(
            f"a constraint must be written with ==, <=, >=, >> or cvxpy.SOC, "
            f"but is of type {type(constraint).__name__}"
        )
    if not constraint.is_dcp():
        raise ValueError(f"the constraint {constraint} is not convex by CVXPY's rules")
    for variable in constraint.variables():
        if variable is not lifting.entries and not np.isfinite(_box(variable)).all():
            raise ValueError(
                f"the variable {variable.name()} needs finite bounds for a safe value: "
                "create it with cvxpy.Variable(..., bounds=[low, high])"
            )


def dual_terms(constraint: cp.Constraint) -> list[Term]:
    """The constraint's share of the Lagrangian, with its dual moved into its cone."""
    duals = [_finite(dual) for dual in constraint.dual_variables]
    if isinstance(constraint, SOC):
        head, tail = constraint.args
        weights = duals[1].reshape(tail.shape)
        lengths = np.linalg.norm(np.atleast_1d(weights), axis=constraint.axis * (tail.ndim > 1))
        return [(-np.maximum(duals[0].ravel(), lengths), head), (-weights, tail)]
    dual = duals[0].reshape(constraint.expr.shape)
    if isinstance(constraint, PSD):
        w, U = np.linalg.eigh((dual + dual.swapaxes(-1, -2)) / 2)
        dual = -(U * np.maximum(w, 0)[..., None, :]) @ U.swapaxes(-1, -2)
    elif isinstance(constraint, Inequality | NonNeg):
        dual = np.maximum(dual, 0) * (-1 if isinstance(constraint, NonNeg) else 1)
    return [(dual, constraint.expr)]


def safe_minimum(objective: Array, terms: Sequence[Term], lifting: Lifting) -> float:
    """A lower bound on <objective, matrix> wherever the terms sum to at most 0."""
    plain = [
        e.is_affine() and [v.id for v in e.variables()] == [lifting.entries.id] for _, e in terms
    ]
    bound, slope = _affine([term for term, p in zip(terms, plain, strict=True) if p])
    if not all(plain):
        rest = _tangent([term for term, p in zip(terms, plain, strict=True) if not p], lifting)
        bound, slope = bound + rest[0], slope + rest[1]
    if not math.isfinite(bound + norm(slope)):
        return -math.inf
    lowest = float(np.linalg.eigvalsh(objective + lifting.adjoint(slope))[0])
    size = norm(objective) + sum(norm(weights) for weights, _ in terms)
    return bound + lifting.trace * min(0.0, lowest) - RESIDUAL * size


def _total(terms: Sequence[Term]) -> cp.Expression:
    weights = np.concatenate([np.ravel(weights, order="F") for weights, _ in terms])
    return weights @ cp.hstack([cp.vec(expression, order="F") for _, expression in terms])


def _affine(terms: Sequence[Term]) -> tuple[float, Array]:
    """The constant and the coefficients of the sum. Compiling it is far faster than `grad`."""
    data = solvers.compile_for(cp.Problem(cp.Minimize(0), [_total(terms) == 0]), "CLARABEL", {})[0]
    return -float(data["b"][0]), data["A"].toarray()[0]


def _tangent(terms: Sequence[Term], lifting: Lifting) -> tuple[float, Array]:
    """An affine minorant of a convex sum, with any other variables at their worst."""
    total = _total(terms)
    constant, slope = float(total.value), np.zeros(lifting.entries.size)
    for variable, gradient in total.grad.items():
        if gradient is None:
            return -math.inf, slope
        dense = gradient.toarray() if hasattr(gradient, "toarray") else gradient
        dense = np.reshape(dense, variable.shape, order="F")
        constant -= float(np.sum(dense * variable.value))
        if variable is lifting.entries:
            slope = dense
        else:
            constant += float((dense * _box(variable)).min(axis=0).sum())
    return constant, slope


def _finite(dual: cp.Variable) -> Array:
    """The dual's value. Zero, which is in every cone, stands in for a missing one."""
    usable = dual.value is not None and np.isfinite(dual.value).all()
    return np.asarray(dual.value, dtype=float) if usable else np.zeros(dual.shape)


def _box(variable: cp.Variable) -> Array:
    """The lower and upper bounds of a user's variable."""
    bounds = variable.attributes["bounds"] or (-math.inf, math.inf)
    return np.array([np.broadcast_to(bound, variable.shape) for bound in bounds], dtype=float)
