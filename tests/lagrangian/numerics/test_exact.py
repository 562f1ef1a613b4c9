import numpy as np
import pytest

from benchmarks.stated import fractions
from lagrangian.numerics import exact
from lagrangian.numerics.exact import Exact


@pytest.mark.parametrize("by_limbs", [False, True])
def test_sums_and_products_are_those_of_fractions(by_limbs, monkeypatch):
    monkeypatch.setattr(exact, "_BLAS_FROM", 0 if by_limbs else np.inf)
    rng = np.random.default_rng(0)
    A, B = rng.standard_normal((2, 7, 7)) * 10.0 ** rng.integers(-40, 40, (2, 7, 7))
    A[0] = 0
    residual = Exact.of(A) @ Exact.of(B) + Exact.of(A @ B) * Exact.of(-1.0)
    expected = fractions(A) @ fractions(B) - fractions(A @ B)
    assert expected.any()
    assert (residual.rounded() == expected.astype(float)).all()
