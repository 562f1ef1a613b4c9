"""The answer is for the problem as the user gave it."""

import dataclasses
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import kinds, stated
from compare import compare, explain
from lagrangian import CDT, Ellipsoid, dual_bound, solve, trust_region
from relaxations import shor_bound

from ...support import CONIC, DATA, EXAMPLE, NATIVE

CASES = sorted((DATA / "cases" / "problems").glob("*.json"))
I2, O2 = np.eye(2), np.zeros((2, 2))


def read(path):
    data = json.loads(path.read_text())
    door, right, _ = (data.pop(key) for key in ("constructor", "right", "how"))
    return stated.build(door, data), right


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_each_case_has_its_right_value(path):
    problem, right = read(path)
    size = min(abs(right), problem.variation)
    solution = solve(problem)
    assert (solution.status, problem.is_feasible(solution.x)) == ("optimal", True)
    assert solution.value == problem.f(solution.x) == pytest.approx(right, abs=1e-7 * size, rel=0)
    assert right - 1e-6 * size <= solution.lower_bound <= right
    for bound in (*NATIVE, *CONIC):
        result = bound(problem)
        assert result.value <= right
        if result.status == "optimal" and "moved" not in path.stem:
            assert result.value == pytest.approx(right, abs=2e-6 * size, rel=0)
    assert compare(problem).ok


@given(st.integers(0, 2**32), st.integers(2, 5), st.integers(-40, 20), st.integers(0, 10_000))
def test_moving_and_scaling_a_problem_moves_its_answer(seed, n, exponent, distance):
    """The data have few digits, so that the moved problem is exactly the same one."""
    rng = np.random.default_rng(seed)
    p = kinds.make(kinds.planted("centred", n, rng)).problem
    Q, q, A = (np.round(1024 * part) / 1024 for part in (p.Q, p.q, p.A))

    def solution(centre, r, constant):
        sets = Ellipsoid(np.eye(n), r * centre, r), Ellipsoid(A, r * centre, r)
        return solve(
            CDT.from_ellipsoids(Q / r**2, (q - 2 * Q @ centre) / r, *sets, constant=constant)
        )

    centre, radius = distance * rng.choice([-1.0, 1.0], n), 2.0**exponent
    home, away = solution(0 * centre, 1.0, 0), solution(centre, radius, 1e6)
    assert away.status == home.status == "optimal"
    assert away.x / radius - centre == pytest.approx(home.x, abs=1e-5)
    assert away.value - 1e6 + centre @ Q @ centre - q @ centre == pytest.approx(
        home.value, abs=1e-6
    )


@pytest.mark.parametrize("constant", [4, -1e9, 1e15])
def test_a_constant_does_not_change_the_point(example, constant):
    assert solve(CDT(**EXAMPLE, constant=constant)).x == pytest.approx(solve(example).x, abs=1e-9)


@pytest.mark.parametrize(
    ("problem", "optimum"),
    [
        (CDT(**EXAMPLE, radius=2), -5.6454783),
        (CDT(EXAMPLE["Q"], [1, 1], EXAMPLE["A"], a0=2, constant=10), 6),
        (CDT(O2, [1, 0], None, [-1, 0], 0.3), -0.3),
        (CDT(O2, [1, 0], 0, [-1, 0], 3, radius=5), -3),
        (CDT(O2, [3, 4], radius=2), -10),
        (CDT.from_sqp(O2, [3, 4], np.zeros((0, 2)), [], 0, 2), -10),
        (CDT.from_sqp(O2, [3, 4], [], [], 0), -5),
        (CDT.from_sqp(O2, [3, 4], [[0, 0]], [0], 0), -5),
        (CDT.from_ellipsoids(O2, [3, 4], Ellipsoid(4 * I2, [1, 0])), 0.5),
        (CDT.from_sqp(O2, [3, 4], [[1, 0]], [-1], 0), 3),
        (CDT.from_sqp(O2, [1, 3], [[0.1, 0.3]], [0], 0), 0),
        (CDT.from_sqp(I2, [3, 4], [[2, 1], [1, 1]], [0, 0], 0), 0),
        (CDT.from_sqp(np.diag([-1, 1]), [0, -2], [[1, 0]], [-1], 0, 1e7), -2),
        (CDT.from_ellipsoids(-I2, [0, 0], Ellipsoid(I2, [0, 0], 9), Ellipsoid(I2, [3, 4], 0)), -25),
    ],
)
def test_what_may_be_left_out_and_what_is_flat(problem, optimum):
    solution = solve(problem)
    assert (solution.status, problem.is_feasible(solution.x)) == ("optimal", True)
    assert (solution.value, solution.lower_bound) == pytest.approx((optimum, optimum), abs=1e-6)


@pytest.mark.parametrize(
    "problem",
    [
        CDT.from_sqp(O2, [1, 0], [[1, 0]], [8.1], 8.1 - 2e-14, 1e-14),
        CDT.from_sqp(O2, [1, 0], [[1, 0], [1e-12, 0]], [0, 1e-20], 0),
        CDT.from_sqp(O2, [1, 0], [[1, 0], [1, 0]], [1e3, -1e3], 2**0.5 * 1e3 - 1e-9),
        CDT.from_sqp(O2, [1, 0], [[1, 0]], [1 + 1e-12], 0),
        CDT.from_sqp(O2, [1, 0], [[1, 0]], [1 + 1e-9], 1e-10),
    ],
)
def test_a_narrow_miss_is_infeasible(problem):
    assert solve(problem).status == dual_bound(problem).status == "infeasible"


@pytest.mark.parametrize("xi", [np.nextafter(5 - 1e-3, 0), 5 - 1e-3, np.nextafter(5 - 1e-3, 9)])
def test_the_least_residual_on_the_ball_leaves_its_one_point(xi):
    solution = solve(CDT.from_sqp(-I2, [1, 1], I2, [3, 4], xi, 1e-3))
    assert (solution.status, solution.x) == ("optimal", pytest.approx([-6e-4, -8e-4], rel=1e-5))


def test_feasibility_is_that_of_the_stated_data():
    small = CDT.from_sqp(O2, [1, 0], [[1, 0]], [8.1], 8.1, 1e-14)
    assert (small.is_feasible([-5e-15, 0]), small.is_feasible([5e-15, 0])) == (True, False)
    assert small.h([5e-15, 0]) == pytest.approx(8.1e-14, rel=1e-12, abs=0)
    rows = CDT.from_sqp(O2, [1, 0], [[1e6, 0], [0, 1e-12]], [-3e5, -4e-13], 0)
    assert (rows.is_feasible([0.3, 0.4]), rows.is_feasible([0.3, 0.41])) == (True, False)
    large = CDT.from_ellipsoids(O2, [1, 0], Ellipsoid(I2, [0, 0], 1e7), Ellipsoid(I2, [3e4, 0]))
    assert (large.is_feasible([3e4, 1], 0), large.is_feasible([3e4, 1.00001])) == (True, False)


def test_the_multiplier_is_that_of_h_when_h_serves_as_the_ball():
    problem = CDT.from_ellipsoids(O2, [3, 4], Ellipsoid(I2, [0, 0], 1e6), Ellipsoid(I2, [1, 1], 2))
    assert dual_bound(problem).multiplier == pytest.approx(5 / 4)
    assert shor_bound(problem).multiplier == pytest.approx(5 / 4, rel=1e-4)
    assert problem.variation == pytest.approx(10)
    assert "serves as the ball" in " ".join(explain(problem).split())


def test_gram_matrices_in_single_precision_are_accepted_and_indefinite_ones_are_not():
    rng = np.random.default_rng(0)
    for n in rng.integers(2, 12, 100):
        J = rng.standard_normal((n // 2, n)).astype(np.float32)
        lowest = trust_region(-np.eye(n), np.zeros(n)).minimiser.value
        assert dual_bound(CDT(-np.eye(n), np.zeros(n), J.T @ J, a0=1)).value == pytest.approx(
            lowest
        )
    for A in (
        np.diag([1e7, -1]),
        np.float32([[1, 1], [1, 0.9999]]),
        [[1e6, 1e6 + 1], [1e6 + 1, 1e6]],
    ):
        with pytest.raises(ValueError, match=r"^second\.matrix must be positive semidefinite"):
            CDT.from_ellipsoids(O2, [0, 0], Ellipsoid(I2, [0, 0]), Ellipsoid(A, [0, 0]))


def test_the_released_members_keep_their_meaning():
    p = CDT.from_sqp([[1, 2], [0, 3]], [1, 1], [[1, 2]], [0.5], 2, radius=3, constant=7)
    y = np.array([0.3, -0.2])
    x = p.frame.origin + p.frame.basis * y
    assert p.f(x) == pytest.approx(y @ p.Q @ y + p.q @ y + p.frame.offset)
    assert p.h(x) == pytest.approx(y @ p.A @ y + p.a @ y - p.a0)
    assert dataclasses.replace(p, a0=p.a0 + 1).h(x) == pytest.approx(p.h(x) - 1)
    assert p.on_unit_ball().f(y) == pytest.approx(p.f(x) - 7)


def test_data_that_overflow_are_refused():
    with pytest.raises(ValueError, match="radius or the centre is too large"):
        CDT(1e200, 1, radius=1e200)
