"""The other solvers in their best form: scaled data, the leanest model, and no certificate."""

import warnings

import cvxpy as cp
import numpy as np

from lagrangian.interface import bordered

# The benchmark tries each, and keeps the fastest that is accurate enough.
CONIC_SETTINGS = [
    *(("SCS", {"eps": eps}) for eps in (1e-6, 1e-7, 1e-8)),
    *(
        ("CLARABEL", dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), eps))
        for eps in (1e-7, 1e-8)
    ),
]


def conic(p, cuts, solver, options):
    """Build and solve Shor's model, with Sturm and Zhang's constraint for each cut."""
    Y = cp.Variable((p.n + 1, p.n + 1), PSD=True)
    h = bordered(p.A, p.a, -p.a0)
    constraints = [Y[0, 0] == 1, cp.trace(Y) <= 2, cp.vdot(h / np.abs(h).max(), Y) <= 0]
    for cut in map(p.frame.cut_from_user, cuts):
        v = Y @ (np.append(cut.offset, -cut.normal) / np.linalg.norm(cut.normal))
        constraints.append(cp.SOC(v[0], v[1:]))
    program = cp.Problem(cp.Minimize(cp.vdot(bordered(p.Q, p.q, 0.0) / p.scale, Y)), constraints)
    with warnings.catch_warnings(action="ignore"):  # the benchmark measures the accuracy itself
        return program.solve(solver, **options) * p.scale + p.frame.offset


def scip(p, gap, seconds=60):
    """SCIP's best value at a relative gap."""
    from pyscipopt import Model, quicksum

    def form(M, m):
        pairs = zip(*np.nonzero(np.triu(M)), strict=True)
        squares = quicksum((2 - (i == j)) * M[i, j] * x[i] * x[j] for i, j in pairs)
        return squares + quicksum(m[i] * x[i] for i in np.flatnonzero(m))

    model = Model()
    model.hideOutput()
    model.setParams({"limits/gap": gap, "limits/time": seconds})
    x, value = [model.addVar(lb=-1, ub=1) for _ in range(p.n)], model.addVar(lb=None)
    size = np.abs(p.A).max()
    model.addCons(form(p.Q / p.scale, p.q / p.scale) <= value)
    model.addCons(form(np.eye(p.n), np.zeros(p.n)) <= 1)
    model.addCons(form(p.A / size, p.a / size) <= p.a0 / size)
    model.setObjective(value)
    model.optimize()
    return model.getObjVal() * p.scale + p.frame.offset
