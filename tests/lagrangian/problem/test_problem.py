import dataclasses
import pickle
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from lagrangian import CDT, Ellipsoid, dual_bound, one_cut_bound, solve

from ...support import EXAMPLE, ball_points, values


@pytest.mark.parametrize(
    "change",
    [
        {"Q": [[-4, 2], [0, -2]], "A": [[3, 5], [-5, 1]]},
        {"Q": np.array(EXAMPLE["Q"], np.int8), "A": np.array(EXAMPLE["A"], np.uint8)},
        {"Q": np.array(EXAMPLE["Q"], np.float32), "a0": np.array([[2]])},
        {"q": [[1], [1]], "a": [[0, 0]], "a0": Fraction(2)},
        {"Q": sparse.csr_matrix(EXAMPLE["Q"]), "A": sparse.diags_array([3.0, 1.0])},
        {"q": sparse.csc_array([[1], [1]])},
    ],
)
def test_every_spelling_is_the_same_problem(change):
    assert dual_bound(CDT(**EXAMPLE | change)).value == pytest.approx(-4.25, abs=1e-12)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"A": [[1, 0], [0, -1e-6]]}, "^A .*indefinite"),
        ({"Q": [[np.nan, 0], [0, 1]]}, "^Q .*NaN"),
        ({"a0": np.inf}, "^a0 .*infinity"),
        ({"a0": 10**400}, "^a0 .*double"),
        ({"a0": 1j}, "^a0 .*complex"),
        ({"q": [1, 2, 3]}, "^q .*length 2"),
        ({"a": np.eye(2)}, "^a .*vector"),
        ({"A": np.eye(3)}, "^A .*2 by 2"),
        ({"Q": [[1, 2, 3], [4, 5, 6]]}, "^Q .*square"),
        ({"Q": []}, "^Q .*square"),
        ({"Q": [[1, 2], [3]]}, "^Q .*different lengths"),
        ({"q": ["1", "2"]}, "^q .*real numbers"),
        ({"a0": None}, "^a0 .*real numbers"),
        ({"a0": [1, 2]}, "^a0 .*one number"),
    ],
)
def test_bad_input_names_the_argument_and_the_cause(change, message):
    with pytest.raises(ValueError, match=message):
        CDT(**EXAMPLE | change)


def test_a_problem_is_immutable_and_so_are_its_copies():
    q = np.ones(2)
    problem = CDT(**EXAMPLE | {"q": q})
    q[0] = 7
    for copy in (problem, pickle.loads(pickle.dumps(problem))):
        assert copy.q[0] == 1
        with pytest.raises(ValueError, match="read-only"):
            copy.Q[0, 0] = 0
        with pytest.raises(dataclasses.FrozenInstanceError):
            copy.a0 = 1


def test_two_ellipsoids_report_in_the_users_coordinates():
    # The example in the coordinates x = c + Ty, less a constant.
    Q, q, A = (np.array(EXAMPLE[key], float) for key in "QqA")
    T, c = np.array([[2.0, 1.0], [0.5, -3.0]]), np.array([5.0, -1.0])
    R = np.linalg.inv(T)
    Qx = R.T @ Q @ R
    qx = R.T @ q - 2 * Qx @ c
    constant = c @ Qx @ c + qx @ c
    first, second = Ellipsoid(4 * R.T @ R, c, 2), Ellipsoid(R.T @ A @ R, c, 2**0.5)
    problem = CDT.from_ellipsoids(Qx, qx, first, second)

    solution, bound = solve(problem), one_cut_bound(problem)
    assert solution.value == pytest.approx(-4 + constant)
    assert solution.x @ Qx @ solution.x + qx @ solution.x == pytest.approx(solution.value)
    assert np.abs(R @ (solution.x - c)) == pytest.approx([0.5**0.5] * 2, abs=1e-7)
    assert bound.value == pytest.approx(-4.096960 + constant, abs=1e-6)
    (cut,) = bound.cuts
    assert R @ (cut.point - c) == pytest.approx([-0.7901, 0.3565], abs=3e-4)
    assert cut.normal @ bound.outside == pytest.approx(cut.offset)
    assert cut.normal @ c < cut.offset


def test_the_sqp_step_agrees_with_brute_force():
    Q, q, J, c = np.diag([-1.0, 0.5]), np.array([0.3, -1.0]), np.array([[1.0, 2.0]]), [0.7]
    solution = solve(CDT.from_sqp(Q, q, J, c, xi=0.4, radius=3))
    points = 3 * ball_points(2, 6000, 300)
    best = values(Q, q, points[np.abs(points @ J[0] + c) <= 0.4]).min()
    assert best - 0.02 <= solution.value <= best
    assert abs(J @ solution.x + c) <= 0.4 + 1e-12
    assert np.linalg.norm(solution.x) <= 3


def test_the_other_constructors_name_their_own_arguments():
    ball = Ellipsoid(np.eye(2), [0, 0])
    with pytest.raises(ValueError, match=r"first\.matrix must be positive definite"):
        CDT.from_ellipsoids(np.eye(2), [0, 0], Ellipsoid(np.diag([1, 0]), [0, 0]), ball)
    with pytest.raises(ValueError, match="J must be a matrix with 2 columns"):
        CDT.from_sqp(np.eye(2), [0, 0], [[1, 2, 3]], [0], 1)
    with pytest.raises(ValueError, match="radius must be positive"):
        CDT.from_sqp(np.eye(2), [0, 0], [[1, 2]], [0], 1, radius=0)


def test_is_feasible(example):
    assert example.is_feasible([0.5**0.5, 0.5**0.5])
    assert not example.is_feasible([0.9, 0])
    assert not example.is_feasible([0, 1.000001])
