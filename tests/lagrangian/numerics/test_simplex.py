import numpy as np
import pytest

from lagrangian.numerics.simplex import minimise_on_simplex


@pytest.mark.parametrize("rank", [0, 1, 2, 8])
def test_the_weights_satisfy_the_optimality_conditions(rank):
    """With rows of very different sizes, and with dependent and repeated ones."""
    rng = np.random.default_rng(rank)
    for count in rng.integers(1, 9, 200):
        rows = rng.standard_normal((count, rank)) * 10 ** rng.uniform(-3, 0, (count, 1))
        rows[-1] = rows[0]
        gram, linear = rows @ rows.T, 10 ** rng.uniform(-6, 0, count)
        weights = minimise_on_simplex(gram, linear)
        slopes = linear + gram @ weights
        assert weights.min() >= 0
        assert weights.sum() == pytest.approx(1)
        assert slopes.min() == pytest.approx(slopes @ weights, rel=1e-5)
