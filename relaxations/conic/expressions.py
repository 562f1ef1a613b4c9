"""A CVXPY expression as matrices, if it is quadratic. Only CVXPY's public methods are used."""

from collections.abc import Sequence

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.atoms.affine.binary_operators import DivExpression, MulExpression, multiply
from cvxpy.atoms.elementwise.power import Power
from cvxpy.atoms.quad_form import QuadForm
from scipy import sparse

from lagrangian.interface import Array


def refusal(expression: cp.Expression | cp.Constraint, why: str) -> ValueError:
    """The error for what cannot be taken."""
    return ValueError(f"cannot take {expression!s:.200}: {why}")


def constant_of(expression: cp.Expression) -> Array:
    """The entries of a constant, column by column."""
    value = expression.value
    if value is None:
        raise refusal(expression, "a parameter in it has no value")
    if np.iscomplexobj(value):
        raise refusal(expression, "it is complex")
    return np.ravel(value.toarray() if sparse.issparse(value) else value, order="F").astype(float)


class Reader:
    """With x for the entries of all variables, column by column, and w = (1, x).

    An expression's entries, column by column too, are w'T[k]w, or L[k] @ w if it is affine.
    """

    def __init__(self, variables: Sequence[cp.Variable]) -> None:
        ends = np.cumsum([1, *(variable.size for variable in variables)]).tolist()
        self.order = ends[-1]
        self._starts = {
            variable.id: start for variable, start in zip(variables, ends, strict=False)
        }

    def affine(self, expression: cp.Expression) -> Array:
        """L."""
        result = self._read(expression)
        if result.ndim == 3:
            raise refusal(expression, "it would have to be affine here")
        return result

    def quadratic(self, expression: cp.Expression) -> Array:
        """T, whose matrices need not be symmetric."""
        return self._as_quadratic(self._read(expression))

    def _as_quadratic(self, read: Array) -> Array:
        if read.ndim == 3:
            return read
        T = np.zeros((len(read), self.order, self.order))
        T[:, 0] = read
        return T

    def _read(self, expression: cp.Expression) -> Array:
        """L or T, whichever it has."""
        if expression.is_constant():
            return np.outer(constant_of(expression), np.eye(1, self.order))
        if isinstance(expression, cp.Variable):
            return np.eye(expression.size, self.order, self._starts[expression.id])
        first, *others = expression.args
        varying = [argument for argument in expression.args if not argument.is_constant()]

        if isinstance(expression, Power) and expression.p.value == 1:
            return self._read(first)
        if isinstance(expression, Power) and expression.p.value == 2:
            return self._squared(first)
        if isinstance(expression, QuadForm) and others[0].is_constant():
            L = self.affine(first)
            return (L.T @ constant_of(others[0]).reshape(len(L), len(L)) @ L)[None]
        is_sum_of_squares = isinstance(expression, cp.quad_over_lin) and expression.size == 1
        if is_sum_of_squares and others[0].is_constant():
            return self._sum_of_squares(first) / constant_of(others[0])
        if isinstance(expression, multiply | MulExpression) and len(varying) == 2:
            return self._product(expression)
        is_quotient = isinstance(expression, DivExpression) and not others[0].is_constant()
        is_product = isinstance(expression, cp.kron) and len(varying) == 2
        if isinstance(expression, AffAtom) and not (is_quotient or is_product):
            return self._linear_image(expression)
        raise refusal(expression, "it is not a quadratic function")

    def _squared(self, expression: cp.Expression) -> Array:
        if is_euclidean_norm(expression):
            return self._sum_of_squares(expression.args[0])
        L = self.affine(expression.args[0] if isinstance(expression, cp.abs) else expression)
        return L[:, :, None] * L[:, None, :]

    def _sum_of_squares(self, expression: cp.Expression) -> Array:
        L = self.affine(expression)
        return (L.T @ L)[None]

    def _product(self, expression: cp.Expression) -> Array:
        """Of two affine expressions: entry by entry, or as matrices."""
        left, right = (
            self.affine(argument).reshape(*argument.shape, self.order, order="F")
            for argument in expression.args
        )
        if isinstance(expression, multiply):
            T = left[..., :, None] * right[..., None, :]
        elif max(left.ndim, right.ndim) <= 3:
            left = left.reshape(-1, *left.shape[-2:])  # a vector is a row on the left
            right = right.reshape(len(right), -1, self.order)
            T = np.einsum("ika,kjb->ijab", left, right)
        else:
            raise refusal(expression, "it multiplies arrays with more than two axes")
        return np.asarray(T.reshape(-1, self.order, self.order, order="F"))

    def _linear_image(self, atom: cp.Expression) -> Array:
        """A sum, an index, a product with a constant or the like, applied to each coefficient."""
        stand_ins = [
            argument
            if argument.is_constant()
            else cp.Variable(argument.shape, value=np.zeros(argument.shape))
            for argument in atom.args
        ]
        linear = atom.copy(stand_ins)
        if not linear.is_affine():
            raise refusal(atom, "it is not a quadratic function")
        total = np.outer(constant_of(linear), np.eye(1, self.order))
        gradients = linear.grad
        for argument, stand_in in zip(atom.args, stand_ins, strict=True):
            if stand_in is argument:
                continue
            gradient = gradients[stand_in]
            gradient = (
                gradient if sparse.issparse(gradient) else np.reshape(gradient, (stand_in.size, -1))
            )
            read = self._read(argument)
            image = (gradient.T @ read.reshape(len(read), -1)).reshape(-1, *read.shape[1:])
            if image.ndim == total.ndim:
                total = total + image
            else:
                total = self._as_quadratic(total) + self._as_quadratic(image)
        return total


def is_euclidean_norm(expression: cp.Expression) -> bool:
    """Whether it is the length of all the entries of its argument."""
    return isinstance(expression, cp.Pnorm) and expression.p == 2 and expression.size == 1
