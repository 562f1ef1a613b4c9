import clarabel
import cvxpy as cp
import numpy as np
import pytest

import relaxations as conic
from lagrangian import CDT, Ellipsoid, one_cut_bound, solve
from relaxations.conic.solvers import handover

from ...support import CONIC


@pytest.mark.parametrize("bound", CONIC)
@pytest.mark.parametrize(
    ("solver", "options"),
    [("SCS", {"max_iters": 20}), ("SCS", {"eps_abs": 1e-2}), ("CLARABEL", {"max_iter": 3})],
)
def test_a_solver_stopped_early_still_gives_a_bound(off_centre, bound, solver, options):
    for problem, reference in off_centre[::3]:
        result = bound(problem, solver, **options)
        assert result.status in ("inaccurate", "iteration_limit")
        assert result.message
        assert -100 < result.value <= reference["optimum"]


def test_the_raw_objective_can_be_above_the_optimum_when_the_value_is_not():
    problem = CDT(np.diag([-1, 0.5]), [0, 1], np.eye(2), [0, 0], 9)
    results = [conic.shor_bound(problem, "SCS", max_iters=k) for k in range(10, 60, 3)]
    assert max(r.raw_value for r in results if r.raw_value is not None) > -7 / 6 + 1e-6
    assert max(r.value for r in results) <= -7 / 6


@pytest.mark.parametrize("make", [conic.two_cut_sdp_model, conic.lifted_model, conic.ksoc_model])
@pytest.mark.slow
def test_a_corrupted_dual_gives_a_weaker_bound_never_a_wrong_one(example, make, monkeypatch):
    rng, true = np.random.default_rng(0), make(example).solve().value
    real = handover.run
    for size in (1e-4, 1e-2, 1, 100):

        def corrupted(*arguments, size=size):
            answer = real(*arguments)
            return answer._replace(z=answer.z + size * rng.normal(size=answer.z.shape))

        monkeypatch.setattr(handover, "run", corrupted)
        result = make(example).solve()
        assert result.status == "inaccurate"
        assert result.value <= true + 1e-6


def test_a_panic_is_a_failed_result(example, monkeypatch):
    class PanicException(BaseException):
        pass

    def panic(*arguments):
        raise PanicException("index out of bounds")

    monkeypatch.setattr(clarabel, "DefaultSolver", panic)
    result = conic.soc_rlt_bound(example, "clarabel")
    assert (result.status, result.value) == ("failed", -np.inf)
    assert "index out of bounds" in result.message


def test_a_failure_in_a_later_round_keeps_the_earlier_bound(example, monkeypatch):
    real = handover.run

    def run(program, solver, aim, options, start):
        options = {"no_such_option": 1} if start else {}
        return real(program, solver, aim, options, start)

    monkeypatch.setattr(handover, "run", run)
    result = conic.soc_rlt_bound(example, "clarabel")
    assert result.status == "inaccurate"
    assert result.value == pytest.approx(-4.25)


def test_unknown_and_unsuitable_solvers(example):
    with pytest.raises(ValueError, match="'nope' is not installed"):
        conic.shor_bound(example, "nope")
    assert conic.shor_bound(example, "scipy").status == "failed"
    assert conic.shor_bound(example, "scs").value == pytest.approx(-4.25)


def test_the_unsolved_problem_is_in_the_users_units_and_coordinates():
    first, second = Ellipsoid(np.diag([1, 4]), [3, 0], 2), Ellipsoid(100 * np.eye(2), [4, 0.2])
    problem = CDT.from_ellipsoids(-np.eye(2), [1, 5], first, second)
    model, solution = conic.shor_model(problem), solve(problem)
    assert model.problem.solve("CLARABEL") == pytest.approx(solution.value)
    assert model.x.value == pytest.approx(solution.x, abs=1e-4)
    assert model.X.value == pytest.approx(np.outer(solution.x, solution.x), abs=1e-3)


@pytest.mark.parametrize("form", ["SOC", "norm", "arrow", "own variable"])
def test_a_users_constraint_in_any_form_gets_a_sharp_safe_value(example, form):
    native, model = one_cut_bound(example), conic.shor_model(example)
    c, b = native.cuts[0].normal, native.cuts[0].offset
    head, tail = b - c @ model.x, b * model.x - model.X @ c
    t, column = cp.Variable(bounds=[0, 2]), cp.reshape(tail, (2, 1), order="F")
    corner = cp.reshape(head, (1, 1), order="F")
    constraints = {
        "SOC": [cp.SOC(head, tail)],
        "norm": [cp.norm(tail) <= head],
        "arrow": [cp.bmat([[corner, column.T], [column, head * np.eye(2)]]) >> 0],
        "own variable": [cp.SOC(t, tail), t == head],
    }[form]
    value = model.add(*constraints).solve().value
    assert native.value - 1e-6 <= value <= native.value + 1e-12


def test_what_cannot_be_certified_is_refused(example):
    model = conic.shor_model(example)
    with pytest.raises(ValueError, match="needs finite bounds"):
        model.add(cp.Variable() >= model.x[0])
    with pytest.raises(ValueError, match="not convex"):
        model.add(cp.norm(model.x) >= 1)
    with pytest.raises(ValueError, match="is of type bool"):
        model.add(True)


ATOMS = {
    "inf norm": lambda x: cp.norm(x, "inf") <= 0.5,
    "1 norm": lambda x: cp.norm1(x) <= 0.8,
    "3 norm": lambda x: cp.pnorm(x, 3) <= 0.6,
    "abs": lambda x: cp.abs(x[0] - x[1]) + cp.pos(x[0]) <= 0.3,
    "max": lambda x: cp.maximum(x[0], -2 * x[0], x[1]) <= 0.2,
    "squares": lambda x: cp.sum_squares(x - 0.5) <= 0.4,
    "sum of largest": lambda x: cp.sum_largest(cp.hstack([x, -x]), 2) <= 0.7,
    "eigenvalue": lambda x: cp.lambda_max(cp.diag(-x)) <= 0.1,
    "huber": lambda x: cp.sum(cp.huber(x, 0.2)) <= 0.1,
    "exp": lambda x: cp.sum(cp.exp(-x)) <= 1.7,
    "log": lambda x: cp.sum(cp.log(1 + x)) >= 0.3,
    "entropy": lambda x: cp.sum(cp.entr(x)) >= 0.6,
    "power cone": lambda x: cp.PowCone3D(x[0], x[1], cp.Constant(0.4), 0.3),
}


@pytest.mark.parametrize("atom", ATOMS)
def test_any_convex_constraint_gets_a_sharp_value_and_a_safe_one(example, atom):
    model = conic.shor_model(example)
    model = model.add(constraint := ATOMS[atom](model.x), cp.trace(model.X) <= cp.sum(model.x) + 1)
    result = model.solve()
    assert np.max(constraint.violation()) <= 1e-6
    true = model.problem.solve("SCS", eps=1e-9)
    assert (result.status, result.value) == ("optimal", pytest.approx(true, abs=1e-6))
    for iterations in (5, 25, 50):
        assert model.solve("SCS", max_iters=iterations).value <= true + 1e-8
