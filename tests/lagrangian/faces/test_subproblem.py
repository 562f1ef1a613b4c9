import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lagrangian import CDT, Cut, Evaluation, Minimiser, maximise_dual, subproblem, trust_region

from ...support import ball_points, values

seeds = st.integers(0, 2**32)


@pytest.mark.parametrize(
    ("eigenvalues", "s", "case", "value"),
    [
        ([2, 4], [2, 0], "1", -0.5),
        ([-1, 1], [2, 0], "2.1", -3),
        ([-1, 1], [0, 6], "2.2", -5),
        ([-1, 0.5], [0, 1], "2.3.1", -7 / 6),
        ([-1, -1, 0.5], [0, 0, 1], "2.3.2", -7 / 6),
        ([0, 1], [0, 1], "2.3.1", -0.25),
        ([0], [0], "2.3.1", 0),
    ],
)
def test_the_papers_cases(eigenvalues, s, case, value):
    region = trust_region(np.diag(eigenvalues), s)
    x = region.minimiser.x
    assert region.solution_set().case == case
    assert region.minimiser.value == pytest.approx(value, abs=1e-14)
    assert x @ np.diag(eigenvalues) @ x + x @ s == pytest.approx(value, abs=1e-14)


@pytest.mark.parametrize("noise", [0, *10.0 ** np.arange(-16, -5)])
def test_near_the_hard_case(noise):
    region = trust_region(np.diag([-1, 0.5]), [noise, 1])
    shift = noise * 8**0.5 / 3
    assert region.minimiser.value == pytest.approx(-7 / 6 - shift, abs=1e-15 + noise**2)
    assert region.local_minimiser().value == pytest.approx(-7 / 6 + shift, abs=1e-15 + noise**2)


def test_the_range_of_h_over_the_solutions():
    # The minimisers are the circle x0^2 + x1^2 = 8/9 at x2 = -1/3.
    circle = trust_region(np.diag([-1, -1, 0.5]), [0, 0, 1]).solution_set()
    assert circle.range(np.diag([1, 2, 9]), np.zeros(3), 1) == pytest.approx((8 / 9, 16 / 9))
    segment = trust_region(np.diag([0, 1]), [0, 0]).solution_set()
    assert segment.connected
    assert segment.range(np.eye(2), np.zeros(2), 0.25) == pytest.approx((-0.25, 0.75))


@given(seeds, st.integers(1, 12))
def test_the_global_minimiser_has_its_certificate(seed, n):
    rng = np.random.default_rng(seed)
    S, s, radius = rng.standard_normal((n, n)), rng.standard_normal(n), rng.uniform(0.1, 5)
    S = S + S.T + rng.choice([0, 10]) * np.eye(n)
    x, _, mu, _ = trust_region(S, s, radius).minimiser
    assert 2 * (S @ x + mu * x) + s == pytest.approx(0, abs=1e-11)
    assert np.linalg.eigvalsh(S)[0] + mu >= -1e-12
    assert mu >= 0
    assert x @ x <= radius**2 * (1 + 1e-14)
    assert mu * (radius**2 - x @ x) == pytest.approx(0, abs=1e-11)


@given(seeds)
def test_the_local_minimiser_is_the_second_dip_on_the_circle(seed):
    rng = np.random.default_rng(seed)
    S, s = np.diag(rng.uniform(-3, 1, 2)), rng.standard_normal(2)
    circle = ball_points(2, 20_000, 2)[20_000:]
    f = values(S, s, circle)
    pressing = np.einsum("ij,ij->i", 2 * circle @ S + s, circle) < 0
    dips = np.sort(f[(f < np.roll(f, 1)) & (f < np.roll(f, -1)) & pressing])
    local = trust_region(S, s).local_minimiser()
    assert ([] if local is None else [local.value]) == pytest.approx(dips[1:], abs=1e-6)


@given(seeds, st.integers(1, 2), st.integers(0, 5))
def test_any_number_of_cuts_against_brute_force(seed, n, k):
    rng = np.random.default_rng(seed)
    q = rng.standard_normal(n) * rng.integers(2)
    problem = CDT(rng.standard_normal((n, n)), q, np.eye(n), rng.standard_normal(n), 1)
    cuts = [Cut(rng.standard_normal(n), rng.uniform(0.1, 1)) for _ in range(k)]
    lam, points = rng.choice([0, 0.7]), ball_points(n)
    for cut in cuts:
        points = points[points @ cut.normal <= cut.offset]
    best = values(problem.Q + lam * problem.A, q + lam * problem.a, points).min() - lam
    result = subproblem(problem, lam, cuts)
    assert best - 0.05 <= result.value <= best
    assert problem.f(result.x) + lam * problem.h(result.x) == pytest.approx(result.value, abs=1e-12)
    assert all(cut.normal @ result.x <= cut.offset + 1e-11 for cut in cuts)


@pytest.mark.parametrize(
    ("cuts", "value"),
    [
        ([([1, 0, 0], 0.5)] * 3, -0.5),
        ([([1, 0, 0], 0.7), ([2, 0, 0], 1)], -0.5),
        ([([1, 0, 0], 0.2), ([-1, 0, 0], -0.2)], -0.2),
        ([([1, 0, 0], 0.5), ([1, 1e-12, 0], 0.5)], -0.5),
        ([([1, 0, 0], 3), ([0, 0, 0], 1)], -1),
        ([([1, 0, 0], -1)], 1),
        ([([1, 0, 0], -1.1)], np.inf),
        ([([0, 0, 0], -1)], np.inf),
        ([([1, 0, 0], 0), ([-1, 0, 0], -0.1)], np.inf),
    ],
)
def test_cuts_that_are_repeated_parallel_or_miss_the_ball(cuts, value):
    problem = CDT(np.zeros((3, 3)), [-1, 0, 0], np.eye(3), np.zeros(3), 1)
    assert subproblem(problem, 0, [Cut(*cut) for cut in cuts]).value == pytest.approx(value)


def test_cuts_that_remove_part_of_a_sphere_of_minimisers():
    problem = CDT(np.diag([-1, -1, -1, 0]), np.zeros(4), np.eye(4), np.zeros(4), 1)
    cuts = [Cut(sign * row, 0.6) for row in np.eye(4)[:3] for sign in (1, -1)]
    assert subproblem(problem, 0, cuts).value == pytest.approx(-1, abs=1e-12)


@pytest.mark.parametrize("method", ["newton", "bisection"])
def test_algorithm_1_takes_any_oracle(method):
    # Three points with (f, h): the lines 0 + 2 lam and 3 - lam cross at lam = 1.
    def oracle(lam):
        lines = [(0, 2), (3, -1), (10, -3)]
        f, h = min(lines, key=lambda line: line[0] + lam * line[1])
        return Evaluation([Minimiser(np.array([f]), lam, f + lam * h, h)])

    found = maximise_dual(oracle, start=0.3, method=method)
    assert (found.value, found.multiplier) == pytest.approx((2, 1), abs=1e-10)
    assert (found.inside.slope, found.outside.slope) == (-1, 2)
