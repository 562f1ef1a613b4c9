"""Small steps of linear algebra that the whole package shares."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas, issymmetric, lapack

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

_SAFE_TO_SQUARE = (1e-140, 1e140)
_SMALL = 100**2  # entries
_POWER_STEPS = 3
_NEW_DIRECTION = 1e-11  # what a unit vector must keep, once the known directions are removed


def norm(array: Array) -> float:
    """The Euclidean or Frobenius norm, free of overflow."""
    return float(blas.dnrm2(array.ravel())) if array.size else 0.0


def size_of(matrix: Array | float) -> float:
    """The norm of a matrix, where a number stands for that multiple of the identity."""
    return norm(matrix) if isinstance(matrix, np.ndarray) else abs(matrix)


def times(left: Any, right: Any) -> Any:
    """The matrix product, in doubles or exactly. A number is that multiple of the identity."""
    if isinstance(right, float):
        return left if right == 1 else left * right
    if isinstance(left, float):
        return right if left == 1 else left * right
    return left.dot(right) if left.ndim and right.ndim else left * right


def read_only(array: Array) -> Array:
    """The same array, protected against changes in place."""
    array.flags.writeable = False
    return array


def power_of_two(size: float) -> float:
    """The power of two at or below a size, or 1 for 0. Dividing by it rounds nothing."""
    return math.ldexp(1.0, math.frexp(size)[1] - 1) if size else 1.0


def is_symmetric(matrix: Array) -> bool:
    """Exactly so. SciPy's test needs no copy, but its call costs more than a small one does."""
    return bool((matrix == matrix.T).all() if matrix.size <= _SMALL else issymmetric(matrix))


def symmetric_part(matrix: Array) -> Array:
    """The symmetric matrix with the same quadratic form: the matrix itself, if it is one."""
    return matrix if is_symmetric(matrix) else read_only(matrix / 2 + matrix.T / 2)


def cholesky(matrix: Array) -> Array | None:
    """The upper triangular R with R'R = matrix, or None if that is not positive definite."""
    if not matrix.size:
        return matrix
    factor, failed = lapack.dpotrf(matrix)
    return None if failed else factor


def triangular_inverse(factor: Array) -> Array:
    """The inverse of an upper triangular matrix."""
    return np.asarray(lapack.dtrtri(factor)[0]) if factor.size else factor


def is_definite(matrix: Array, shift: Array | float) -> bool:
    """Whether a symmetric matrix is positive definite once `shift` is added to its diagonal."""
    work = matrix.copy()
    work.flat[:: len(work) + 1] += shift
    failed = lapack.dpotrf(work.T, overwrite_a=True, clean=False)[1]
    return not failed


def row_lengths(matrix: Array) -> Array:
    """The Euclidean length of each row, free of overflow."""
    return np.hypot.reduce(matrix, axis=1, initial=0.0)


def unit_rows(matrix: Array) -> Array:
    """Each row divided by its length. A row of zeros stays."""
    lengths = row_lengths(matrix)
    return matrix / np.where(lengths > 0, lengths, 1.0)[:, None]


def longest_row(matrix: Array) -> float:
    """A cheap measure of a matrix, between its largest entry and its largest singular value."""
    with np.errstate(all="ignore"):
        length = math.sqrt(np.einsum("ij,ij->i", matrix, matrix).max())
    least, most = _SAFE_TO_SQUARE
    return length if least < length < most else max(map(norm, matrix))


def spectral_size(matrix: Array) -> float:
    """About the largest singular value, by power steps from the row with the largest entry."""
    v = matrix[np.argmax(np.abs(matrix).max(axis=1))]
    size = 0.0
    for _ in range(_POWER_STEPS):
        image = matrix @ (v / (norm(v) or 1.0))
        if image.any():
            v = image / norm(image) @ matrix
            size = norm(v)
    return size


def orthonormal(vectors: Array, known: Array) -> Array:
    """Orthonormal columns that span what the vectors add to the orthonormal columns `known`."""
    lengths = np.linalg.norm(vectors, axis=0)
    new = vectors[:, lengths > 0] / lengths[lengths > 0]
    for least in (_NEW_DIRECTION, 0.5):  # the second pass removes what rounding left of `known`
        remainder = new - known @ (known.T @ new)
        U, values, _ = np.linalg.svd(remainder, full_matrices=False)
        new = U[:, values > least]
    return new
