"""From a CVXPY problem that CVXPY cannot solve, because it is not convex, to one of ours."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.add_expr import AddExpression
from cvxpy.atoms.affine.binary_operators import DivExpression, multiply
from cvxpy.atoms.affine.unary_operators import NegExpression
from cvxpy.atoms.elementwise.power import Power
from cvxpy.constraints import SOC, Equality, Inequality, NonNeg, Zero
from numpy.typing import ArrayLike

from lagrangian import QCQP, Box, Cylinder, Quadric, Rows
from lagrangian.interface import Array

from .conic.expressions import Reader, constant_of, is_euclidean_norm, refusal

_ATTRIBUTES = ("nonneg", "nonpos", "bounds")  # of a variable, that make a box


class CvxpyProblem(QCQP):
    """What `from_cvxpy` returns: a `QCQP` that knows the way back.

    Its x has the entries of all variables, one after the other and each column by column.

    Attributes
    ----------
    variables : list of cvxpy.Variable
        In that order.

    Examples
    --------
    >>> x = cp.Variable(2)
    >>> problem = from_cvxpy(cp.Problem(cp.Maximize(cp.norm(x)), [cp.abs(x) <= [3, 4]]))
    >>> problem.f([3, 4]), problem.objective_value(-25.0)
    (-25.0, 5.0)
    """

    variables: list[cp.Variable]
    _sign: float
    _is_squared: bool

    def assign(self, x: ArrayLike) -> dict[cp.Variable, Array]:
        """Give each variable its `value` at the point x, and return those values.

        Raises
        ------
        ValueError
            If x is no vector of length n, as when `solve` found no point.
        """
        point = self._checked_point(x)
        parts = np.split(point, np.cumsum([variable.size for variable in self.variables])[:-1])
        for variable, part in zip(self.variables, parts, strict=True):
            variable.project_and_assign(part.reshape(variable.shape, order="F"))
        return {variable: variable.value for variable in self.variables}

    def objective_value(self, value: float) -> float:
        """A value of f, or a bound on it, as one of the CVXPY objective.

        For `Maximize`, a lower bound becomes an upper one.
        """
        value = self._sign * value
        return math.sqrt(max(value, 0.0)) if self._is_squared else value


def from_cvxpy(problem: cp.Problem) -> CvxpyProblem:
    """A problem that was written in CVXPY with quadratic parts and norms, convex or not.

    The objective may be a quadratic or a Euclidean norm, to minimise or to maximise. A constraint
    may compare quadratics, or a Euclidean norm with an affine function or another norm, or bound
    `abs` or `norm_inf` from above. Parameters count with their present values.

    Parameters
    ----------
    problem : cvxpy.Problem

    Returns
    -------
    CvxpyProblem
        It minimises: the negative of what is maximised, and the square of a norm. Its `assign` and
        `objective_value` lead back.

    Raises
    ------
    ValueError
        If an expression or a variable is of another kind, which the message names; and as `QCQP`.

    Examples
    --------
    The point of a disc that is furthest from (1, 0), within a half-plane:

    >>> from lagrangian import solve
    >>> x = cp.Variable(2)
    >>> objective = cp.Maximize(cp.sum_squares(x - [1, 0]))
    >>> problem = from_cvxpy(cp.Problem(objective, [cp.norm(x) <= 5, x[1] >= 3]))
    >>> solution = solve(problem)
    >>> values = problem.assign(solution.x)
    >>> x.value.round(4), round(problem.objective_value(solution.value), 4)
    (array([-4.,  3.]), 34.0)
    """
    if not isinstance(problem, cp.Problem):
        raise TypeError(f"problem must be a cvxpy.Problem, not {type(problem).__name__}")
    variables = problem.variables()
    if not variables:
        raise ValueError("the problem has no variables")
    box = _box(variables)
    reader = Reader(variables)
    goal = problem.objective.expr
    is_squared = is_euclidean_norm(goal)
    sign = -1.0 if isinstance(problem.objective, cp.Maximize) else 1.0
    Q, q, constant = _parts(sign * reader.quadratic(goal**2 if is_squared else goal)[0])
    stated = [own for given in problem.constraints for own in _without_infinite_ends(given)]
    constraints = [own for given in stated for own in _converted(given, reader)]
    result = CvxpyProblem(Q, q, constraints + box, constant=constant)
    result.variables, result._sign, result._is_squared = variables, sign, is_squared
    return result


def _parts(T: Array) -> tuple[Array, Array, float]:
    return T[1:, 1:], T[0, 1:] + T[1:, 0], float(T[0, 0])


def _box(variables: list[cp.Variable]) -> list[Box]:
    lowers, uppers = [], []
    for variable in variables:
        for name, value in variable.attributes.items():
            if name not in _ATTRIBUTES and value is not None and value is not False:
                raise refusal(variable, f"the variable is {name}")
        lower, upper = (
            np.ravel(np.broadcast_to(getattr(end, "value", end), variable.shape), order="F")
            for end in variable.bounds or (-math.inf, math.inf)
        )
        lowers.append(np.maximum(lower, 0.0) if variable.attributes["nonneg"] else lower)
        uppers.append(np.minimum(upper, 0.0) if variable.attributes["nonpos"] else upper)
    lower, upper = np.concatenate(lowers), np.concatenate(uppers)
    return [Box(lower, upper)] if np.isfinite([lower, upper]).any() else []


def _without_infinite_ends(constraint: cp.Constraint) -> list[cp.Constraint]:
    """The entries of an inequality that say something, if any do."""
    if not isinstance(constraint, Inequality):
        return [constraint]
    low, high = constraint.args
    zeros = np.zeros(constraint.shape)
    for sign, end, other in ((1, high, low), (-1, low, high)):
        if end.is_constant() and np.isinf(constant_of(end)).any():
            ends = sign * constant_of(end + zeros)
            kept = np.flatnonzero(ends != math.inf)
            entries = sign * cp.vec(other + zeros, order="F")
            return [entries[kept] <= ends[kept]] if len(kept) else []
    return [constraint]


class _Term(NamedTuple):
    factor: float
    expression: cp.Expression


def _converted(constraint: cp.Constraint, reader: Reader) -> Iterator[Any]:
    if isinstance(constraint, SOC) and constraint.args[0].size == 1:
        difference = cp.norm(cp.vec(constraint.args[1], order="F")) - cp.sum(constraint.args[0])
    elif isinstance(constraint, Inequality | Equality | Zero):
        difference = constraint.expr
    elif isinstance(constraint, NonNeg):
        difference = -constraint.expr
    else:
        raise refusal(constraint, "it is neither an equation nor an inequality")
    is_equation = isinstance(constraint, Equality | Zero)

    # The constraint is difference <= 0, or = 0. Its norms and squares are set apart from the rest.
    terms = list(_terms(difference, 1.0))
    norms = [term for term in terms if _is_norm(term.expression)]
    varying = [term for term in terms if not term.expression.is_constant()]
    squares = len(varying) == 1 and varying[0].factor > 0 and _squared_vector(varying[0].expression)
    special = norms or (varying if squares and not is_equation else [])
    others = (
        term.factor * term.expression for term in terms if all(term is not s for s in special)
    )
    rest = sum(others, cp.Constant(np.zeros(difference.shape)))
    if not special:
        yield from _between(reader.quadratic(difference), is_equation)
    elif not norms:
        yield _within(special[0], constant_of(rest), reader, difference)
    else:
        yield from _with_norms(norms, rest, is_equation, reader, constraint)


def _terms(expression: cp.Expression, factor: float) -> Iterator[_Term]:
    """Those of a sum, with any constant factors taken out."""
    arguments = expression.args
    numbers = [argument for argument in arguments if argument.is_constant() and argument.size == 1]
    if expression.is_constant():
        yield _Term(factor, expression)
    elif isinstance(expression, AddExpression):
        for argument in arguments:
            yield from _terms(argument, factor)
    elif isinstance(expression, NegExpression):
        yield from _terms(arguments[0], -factor)
    elif isinstance(expression, multiply) and numbers:
        other = arguments[1] if numbers[0] is arguments[0] else arguments[0]
        yield from _terms(other, factor * constant_of(numbers[0]).item())
    elif isinstance(expression, DivExpression) and numbers and numbers[0] is arguments[1]:
        yield from _terms(arguments[0], factor / constant_of(numbers[0]).item())
    else:
        yield _Term(factor, expression)


def _is_norm(expression: cp.Expression) -> bool:
    is_largest = isinstance(expression, cp.norm_inf) and expression.size == 1
    is_one = is_euclidean_norm(expression) or is_largest or isinstance(expression, cp.abs)
    return is_one and not expression.is_constant()


def _squared_vector(expression: cp.Expression) -> list[cp.Expression]:
    """The vector whose squared length this is, if it is one."""
    if isinstance(expression, cp.quad_over_lin) and expression.size == 1:
        divisor = expression.args[1]
        return expression.args[:1] if divisor.is_constant() and divisor.value == 1 else []
    is_square = isinstance(expression, Power) and expression.p.value == 2
    return expression.args[0].args if is_square and is_euclidean_norm(expression.args[0]) else []


def _within(term: _Term, constants: Array, reader: Reader, difference: cp.Expression) -> Any:
    """A sum of squares below a constant, which is not multiplied out unless it is empty."""
    square = -constants.max() / term.factor
    if square < 0:
        return next(_between(reader.quadratic(cp.sum(difference)), is_equation=False))
    L = reader.affine(_squared_vector(term.expression)[0])
    return _cylinder(L, math.sqrt(square))


def _cylinder(L: Array, radius: float) -> Any:
    """|Lw| <= radius. A ball is stated as one, so that it can be the ball of CDT."""
    J, c = L[:, 1:], L[:, 0]
    if radius and np.array_equal(J, np.eye(J.shape[1])):
        return {"radius": radius, "centre": 0.0 - c if c.any() else None}
    return Cylinder(J, c, radius)


def _between(T: Array, is_equation: bool) -> Iterator[Any]:
    """Each w'T[k]w is at most 0, or is 0."""
    is_flat = ~T[:, 1:, 1:].any(axis=(1, 2))
    for A, a, constant in map(_parts, T[~is_flat]):
        yield Quadric(A, a, 0.0 - constant if is_equation else None, 0.0 - constant)
    if is_flat.any():
        yield _rows(T[is_flat, 0] + T[is_flat, :, 0] * (np.arange(T.shape[1]) > 0), is_equation)


def _rows(L: Array, is_equation: bool = False) -> Rows:
    return Rows(L[:, 1:], 0.0 - L[:, 0] if is_equation else None, 0.0 - L[:, 0])


def _with_norms(
    norms: list[_Term], rest: cp.Expression, is_equation: bool, reader: Reader, given: cp.Constraint
) -> Iterator[Any]:
    """factor * norm + rest <= 0, or = 0. Squaring keeps that where both sides are at least 0."""
    (factor, norm), *more = sorted(norms, key=lambda term: -term.factor)
    L = reader.affine(norm.args[0])
    bound = reader.affine(rest) / -factor  # the other side of the norm
    is_length = all(is_euclidean_norm(own) or own.args[0].size == 1 for _, own in norms)
    is_convex = factor > 0 and not is_equation and not more

    if is_convex and not is_euclidean_norm(norm):  # each entry lies between -bound and bound
        if len(bound) not in (1, len(L)) or (len(bound) > 1 and norm.size == 1):
            raise refusal(given, "it compares one norm with several numbers")
        if bound[:, 1:].any() or (bound[:, 0] < 0).any():
            yield _rows(np.vstack([L - bound, -L - bound]))
        else:
            yield Rows(L[:, 1:], -bound[:, 0] - L[:, 0], bound[:, 0] - L[:, 0])
    elif not is_length or len(bound) > 1:
        raise refusal(given, "only a single Euclidean norm can be bounded from below, or squared")
    elif more:
        (other_factor, other), *still_more = more
        if still_more or bound.any() or not other_factor < 0 < factor:
            raise refusal(given, "a sum of norms is not quadratic")
        K = reader.affine(other.args[0])
        yield from _between((factor**2 * L.T @ L - other_factor**2 * K.T @ K)[None], is_equation)
    else:
        yield from _with_length(L, bound, factor > 0 or is_equation, is_equation, given)


def _with_length(
    L: Array, bound: Array, is_below: bool, is_equation: bool, given: cp.Constraint
) -> Iterator[Any]:
    """|Lw| is below an affine bound, or equal to it, or else above it."""
    is_constant, level = not bound[0, 1:].any(), float(bound[0, 0])
    excess = (L.T @ L - bound.T @ bound)[None]
    if is_below and is_constant and level >= 0 and not (is_equation and level):
        yield _cylinder(L, level)
    elif is_below:
        yield from _between(excess, is_equation)
        yield from [] if is_constant and level >= 0 else [_rows(-bound)]
    elif not is_constant:
        raise refusal(given, "a norm above an affine function is a union of two sets")
    elif level > 0:
        yield from _between(-excess, is_equation=False)
