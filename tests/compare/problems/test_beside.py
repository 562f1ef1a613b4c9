"""What stands beside a problem in its file, and what other solvers make of our export."""

import importlib
import io
import json
import struct

import numpy as np
import pytest
from scipy.io import savemat

from compare import load, save
from lagrangian import CDT, solve

from ...support import DATA, EXAMPLE, STATED

BESIDE = DATA / "cases" / "beside"


def optimum(path):
    (problem,) = load(path).values()
    return solve(problem).value


@pytest.mark.parametrize("path", sorted(BESIDE.glob("*.mat")), ids=lambda path: path.stem)
def test_what_octave_writes_beside_a_problem(path):
    assert optimum(path) == pytest.approx(-4)


def element(kind, data):
    return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)


def logical_sparse(name, values=bytes([1, 1])):
    """The identity as MATLAB writes it: one byte an entry, under the type of doubles."""
    integers = [np.array(part, "<i4").tobytes() for part in ([2, 2], [0, 1], [0, 1, 2])]
    flags = element(6, struct.pack("<II", 0x200 | 5, 2))
    shape, rows, starts = (element(5, part) for part in integers)
    return element(14, flags + shape + element(1, name) + rows + starts + element(9, values))


def mat_file(path, variables, extra):
    savemat(buffer := io.BytesIO(), variables)
    path.write_bytes(buffer.getvalue() + extra)
    return path


def test_a_logical_sparse_array_beside_a_problem_and_in_it(tmp_path):
    assert optimum(mat_file(tmp_path / "a.mat", EXAMPLE, logical_sparse(b"mask"))) == pytest.approx(
        -4
    )
    rest = {"Q": np.zeros((2, 2)), "q": [3, 4], "a0": 0.25}
    assert optimum(mat_file(tmp_path / "b.mat", rest, logical_sparse(b"A"))) == pytest.approx(-2.5)


@pytest.mark.parametrize("variables", [EXAMPLE, {"problem": EXAMPLE}])
def test_an_unreadable_variable_gets_a_note_unless_the_problem_needs_it(
    tmp_path, caplog, variables
):
    def damaged(name):
        flags = element(6, struct.pack("<II", 6, 0))
        shape = element(5, struct.pack("<ii", 1, 1))
        return element(14, flags + shape + element(1, name) + element(9, b"odd"))

    assert optimum(mat_file(tmp_path / "a.mat", variables, damaged(b"junk"))) == pytest.approx(-4)
    assert "junk (unreadable)" in caplog.text
    with pytest.raises(ValueError, match="radius could not be read"):
        load(mat_file(tmp_path / "b.mat", EXAMPLE, damaged(b"radius")))


def test_an_unused_numeric_key_gets_its_note(tmp_path, caplog):
    assert optimum(BESIDE / "weights.json") == pytest.approx(-4)
    assert "not used as part of the problem: weights" in caplog.text
    noted = ["height", "update", "discount", "resolution", "adopted", "ragged"]
    silent = ["optimum", "x_opt", "runTime", "eigenvalues", "random_seed", "n"]
    keys = dict.fromkeys(noted + silent, 1) | {"ragged": [[1], [2, 3]]}
    (tmp_path / "p.json").write_text(json.dumps({"problem": EXAMPLE | keys, "radius": 2}))
    load(tmp_path / "p.json")
    assert caplog.text.splitlines()[-1].endswith(", ".join([*noted, "radius"]))


def by_scip(module, path):
    model = module.Model()
    model.hideOutput()
    model.readProblem(path)
    model.setParam("limits/gap", 1e-6)
    model.optimize()
    return model.getObjVal()


def by_gurobi(module, path):
    model = module.read(path)
    model.setParam("OutputFlag", 0)
    model.setParam("MIPGap", 1e-6)
    model.optimize()
    return model.ObjVal


def by_cplex(module, path):
    model = module.Cplex(path)
    model.solve()
    return model.solution.get_objective_value()


@pytest.mark.parametrize(
    ("module", "solver"), [("pyscipopt", by_scip), ("gurobipy", by_gurobi), ("cplex", by_cplex)]
)
def test_the_lp_export_has_our_optimum_in_other_solvers(tmp_path, module, solver):
    if not importlib.util.find_spec(module):
        pytest.skip(f"{module} is not installed")
    convex = [
        CDT(np.eye(2), [3, 1], np.diag([3, 1]), a0=2, constant=10),
        CDT.from_sqp(np.eye(2), [1, 0], [[1, 2]], [0.7], 0.4, 3, constant=-2),
    ]
    others = (
        [] if module == "cplex" else [*load(BESIDE / "constant.json").values(), *STATED.values()]
    )
    for problem in convex + others:
        save(problem, tmp_path / "p.lp")
        value = solver(importlib.import_module(module), str(tmp_path / "p.lp"))
        assert value == pytest.approx(solve(problem).value, abs=1e-4)
    assert optimum(BESIDE / "constant.json") == pytest.approx(6)
