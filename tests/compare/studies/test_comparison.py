import math
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import lagrangian
from compare import Bound, Relation, compare, explain, generate
from compare.problems.families import draws
from lagrangian import CDT, Ellipsoid, dual_bound, solve, trust_region, two_adj_bound


@pytest.fixture(scope="module")
def problems(off_centre):
    return {"example": lagrangian.paper_example(), "off": off_centre[1][0]}


@pytest.fixture(scope="module")
def comparison(problems):
    return compare(problems, solvers="clarabel,scs")


def verdicts(comparison):
    return {check.relation: check.verdict for check in comparison.checks}


def test_all_relations_hold_for_each_solver(comparison):
    assert comparison.ok
    assert set(verdicts(comparison).values()) == {"pass"}
    assert {c.solver for c in comparison.checks if c.relation == "dual = shor"} == {
        "clarabel",
        "scs",
    }
    assert all(check.theorem != "declared without proof" for check in comparison.checks)


def test_equal_bounds_tie_and_the_figures_are_right(comparison):
    overall = {s.bound: s for s in comparison.ranking()}
    assert overall["dual"].rank == overall["shor (scs)"].rank == len(overall) - 2
    assert (overall["global"].rank, overall["two-adj"].rank) == (1, 2)
    gaps = [0.0625, 1.830076653 / 1.711898601 - 1]
    assert (overall["dual"].mean_gap, overall["dual"].max_gap) == pytest.approx(
        (np.mean(gaps), gaps[1])
    )
    two = overall["two-adj"]
    assert (two.closed, two.mean_open_gap) == (1, pytest.approx(2 * two.mean_gap))
    assert {s.bound: s.rank for s in comparison.ranking(n=2)}["two-adj"] == 1


def test_dominance_keeps_proof_and_observation_apart(comparison):
    pairs = {(d.first, d.second): d for d in comparison.dominance}
    d = pairs["dual", "two-adj"]
    assert (d.proven, d.observed, d.first_stronger, d.second_stronger) == ("<=", "<=", 0, 2)
    assert pairs["dual", "shor (scs)"].proven == "="
    assert (pairs["one-adj", "two-cut"].proven, pairs["one-adj", "two-cut"].observed) == ("", "<=")


def test_incomparable_bounds(problems):
    def erratic(problem):
        return dual_bound(problem).value + (0.1 if problem.n == 2 else -0.1)

    (d,) = compare(problems, ["dual", erratic]).dominance
    assert (d.observed, d.second_lead) == ("incomparable", pytest.approx(0.1 / 4))


def test_a_wrong_bound_fails_its_checks_and_gets_no_rank(problems):
    def wrong(problem):
        return solve(problem).value + (1e-5 if problem.n == 3 else -1)

    result = compare(problems, ["dual", wrong], relations=["wrong >= dual"])
    assert not result.ok
    failed = {c.relation: c.worst_instance for c in result.checks if c.verdict == "FAIL"}
    assert failed == {"dual <= wrong": "example", "wrong <= upper": "off"}
    assert [(s.bound, s.rank, s.closed) for s in result.ranking()] == [
        ("dual", 1, 0),
        ("wrong", None, 0),
    ]


def test_a_wrong_built_in_bound_breaks_the_equality(problems, monkeypatch):
    monkeypatch.setattr(lagrangian, "dual_bound", lambda p: dual_bound(p).value - 1e-4)
    assert verdicts(compare(problems, "dual,shor"))["dual = shor"] == "FAIL"


@pytest.mark.parametrize("function", [lambda p: 1 / 0, lambda p: math.nan, lambda p: "-5", exit])
def test_what_could_not_be_checked_has_not_passed(example, function):
    relation = Relation("dual", "<=", "broken")
    result = compare(example, ["dual", Bound("broken", function)], relations=[relation])
    assert verdicts(result)["dual <= broken"] == "unchecked"
    assert not result.ok
    assert [(r.status, r.value is None) for r in result.records] == [
        ("optimal", False),
        ("failed", True),
    ]


def test_a_skipped_bound_is_neither_a_pass_nor_a_failure(problems):
    result = compare(problems, "dual,shor", max_n=2)
    assert verdicts(result)["dual = shor"] == "partial"
    assert result.ok
    assert "skipped" in result.verdict


def test_a_users_bound_sees_one_set_of_coordinates():
    def reevaluated(p):
        x = solve(p).x
        return x @ p.Q @ x + p.q @ x - 1e-7

    sets = Ellipsoid(np.diag([1, 4]), [10, 0], 2), Ellipsoid(np.eye(2), [11, 0])
    problem = CDT.from_ellipsoids(-np.eye(2), [21, 1], *sets)
    (record,) = compare(problem, [reevaluated]).records
    assert record.value == pytest.approx(record.upper, abs=1e-6)


def test_relations_reach_across_absent_bounds(example):
    result = compare(example, "dual,two-adj", relations=["two-adj <= lifted"])
    assert verdicts(result)["dual <= two-adj"] == "pass"
    assert verdicts(result)["two-adj <= lifted"] == "unchecked"


def test_gaps_at_an_optimum_of_zero_and_without_a_feasible_point():
    zero, empty = CDT(np.eye(2), [0, 0], np.eye(2), [1, 0], 0), CDT(1, 0, 1, 0, -1)
    result = compare([zero, empty], ["dual", "shor", Bound("weak", lambda p: -0.5)])
    assert result.ok
    assert {s.bound: s.closed for s in result.ranking()} == {"dual": 2, "shor": 2, "weak": 0}
    assert 0 < result.records[2].gap < math.inf


def test_shared_steps_run_once_and_are_charged_to_each_bound(example, monkeypatch):
    starts = Counter()
    real = lagrangian.bounds.dual.maximise_dual

    def counting(oracle, **settings):
        starts[len(oracle.cuts)] += settings["start"] == 0 and oracle.problem.f.M.any()
        return real(oracle, **settings)

    monkeypatch.setattr(lagrangian.bounds.dual, "maximise_dual", counting)
    records = compare(example, "dual,one-cut,two-cut,two-adj,sturm-zhang,two-cut-sdp").records
    assert starts[0] == 2  # the dual bound and the global solve
    seconds = [record.seconds for record in records]
    assert seconds[:4] == sorted(seconds[:4])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bounds": "duel"}, "unknown bound 'duel'"),
        ({"bounds": "nowhere:f"}, "cannot import nowhere:f"),
        ({"bounds": [Bound("dual", abs)]}, "is taken"),
        ({"bounds": [lambda p: 0, lambda p: 1]}, "two bounds are named"),
        ({"solvers": "nope"}, "not installed"),
        ({"relations": ["dual < shor"]}, "cannot read the relation"),
        ({"relations": ["dual <= mine"]}, "unknown bound 'mine'"),
        ({"timeout": 0}, "timeout must be"),
    ],
)
def test_bad_settings(example, arguments, message):
    with pytest.raises(ValueError, match=message):
        compare(example, **arguments)


def test_pandas_and_jupyter(comparison):
    frame = pd.DataFrame(comparison.records).query("instance == 'example' and bound == 'dual'")
    assert frame["value"].item() == pytest.approx(-4.25)
    assert pd.DataFrame(comparison.ranking())["closed"].max() == 2
    assert "<td" in comparison._repr_html_()
    assert "two-adj" in repr(comparison)


def test_the_martinez_family_is_as_published():
    for _, p in draws("martinez", 6, 3, 5):
        assert trust_region(p.Q, p.q).minimiser.x == pytest.approx(np.eye(6)[0], abs=1e-9)
        H = np.diag(p.A) / p.a0
        assert H[0] == pytest.approx(2)
        assert ((H >= 0.5) & (H <= 2 + 1e-12)).all()
        assert np.abs(np.linalg.eigvalsh(p.Q)).max() <= 36
        assert np.linalg.norm(p.frame.to_user(np.eye(6)[0])) == pytest.approx(6)


def test_open_for_keeps_only_open_problems():
    (problem,) = generate("two-balls", 3, 1, open_for="two-adj").values()
    optimum = solve(problem).value
    assert optimum - two_adj_bound(problem).value > 1e-4 * abs(optimum)
    assert generate("martinez", 3, 1, open_for="global", attempts=5) == {}


def test_explanations(example):
    text = " ".join(explain(example).split())
    for words in ("is not exact", "-4.25", "6.25 %", "-4.09696", "61.2 %", "-4, the optimum"):
        assert words in text
    assert "is exact" in explain(CDT(1, 1, 1, 0, 4))
    assert "infeasible" in explain(CDT(1, 1, 1, 0, -4))


def test_a_users_bound_is_allowed_a_solvers_noise_and_ours_are_not(example, monkeypatch):
    def noisy(problem):
        return -4 + 1e-6

    assert compare(example, [noisy]).ranking()[0].rank == 1
    strict = compare(example, [noisy], tolerance=1e-9)
    assert (strict.ok, strict.about["settings"]["tolerance"]) == (False, 1e-9)
    monkeypatch.setattr(lagrangian, "dual_bound", noisy)
    assert verdicts(compare(example, "dual"))["dual <= upper"] == "FAIL"


def test_what_counts_as_closed_is_an_option(example):
    assert [
        compare(example, "Two-Cut", closed=gap).ranking()[0].closed for gap in (1e-3, 2e-3)
    ] == [0, 1]


@pytest.mark.parametrize(
    ("value", "verdict"), [(-4.3, "unchecked"), (-4.25, "pass"), (-4.2, "FAIL")]
)
def test_a_weak_value_refutes_no_theorem_unless_it_is_too_high(
    example, monkeypatch, value, verdict
):
    monkeypatch.setattr("relaxations.shor_bound", lambda p: lagrangian.Result(value, "inaccurate"))
    assert verdicts(compare(example, "dual,shor"))["dual = shor"] == verdict
