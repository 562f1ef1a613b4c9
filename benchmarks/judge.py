"""Hold our answers against a stated problem's own data, in exact fractions."""

import math
from fractions import Fraction

import numpy as np
from scipy.optimize import minimize

GAP = 1e-6
LAST_DIGITS = 1e-12  # of the terms of f: the accuracy of a closed form


def feasible_values(case, rng, starts=3):
    """f at exactly feasible points: the case's centre, and SLSQP's points pulled towards it."""
    f, *constraints = (form / (np.abs(form).max() or 1) for form in case.local)

    def value(form, y):
        return (w := np.append(1.0, y)) @ form @ w, 2 * form[1:] @ w

    limits = {
        "type": "ineq",
        "fun": lambda y: [-value(g, y)[0] for g in constraints],
        "jac": lambda y: [-value(g, y)[1] for g in constraints],
    }
    found = []
    for start in rng.standard_normal((starts, len(f) - 1)) / 2:
        options = {"constraints": limits, "options": {"ftol": 1e-14}}
        y = minimize(lambda y: value(f, y), start, jac=True, method="SLSQP", **options).x
        for share in [0.0, *np.logspace(-14, 0, 8)] if np.isfinite(y).all() else []:
            objective, *sides = case.values(case.centre + case.axes @ y * (1 - share))
            if max(sides) <= 0:
                found.append(objective)
                break
    return found


def faults_of(case, solution, values, rng):
    """What is wrong with a solution, and with lower bounds by name."""
    faults, known = [], feasible_values(case, rng)
    spread = float(np.linalg.norm(case.local[0])) or 1.0
    if solution.x is not None:
        objective, *sides = case.values(solution.x)
        if max(sides) <= 0:
            known.append(objective)
        elif case.label not in ("flat", "least residual", "uneven rows") or _misses(
            case, solution.x
        ):
            faults.append("the point of solve is infeasible")
        if abs(objective - Fraction(solution.value)) > 4e-16 * abs(objective):
            faults.append("the value of solve is not f at its point")
    if case.optimum is not None:
        known.append(case.optimum + LAST_DIGITS * (spread + abs(case.optimum)))
        if not abs(solution.value - case.optimum) <= 1e-9 * (spread + abs(case.optimum)):
            faults.append(f"solve gives {solution.value}, not {case.optimum}")
    best = min(known, default=math.inf)
    faults += [f"{name} is above a feasible value" for name, v in values.items() if v > best]
    if solution.status == "optimal":
        excess = (solution.value - float(best)) / (
            GAP * min(spread, max(abs(best), spread / 1e3)) + 1e-15 * abs(best)
        )
        if solution.gap > GAP or (known and excess > 10):
            faults.append(f"solve is optimal outside its gap ({solution.gap:.1e}, {excess:.1e})")
    elif solution.status not in (
        "precision_limit" if case.thin else "",
        "" if known else "infeasible",
    ):
        faults.append(f"solve ended with {solution.status} at the gap {solution.gap:.1e}")
    return faults


def _misses(case, x):
    """Whether the point of a set without room is further off than the manual says."""
    J, c, xi, radius = (case.data[key] for key in ("J", "c", "xi", "radius"))
    allowed = 1e-14 * (np.linalg.norm(J, axis=1) * radius + np.abs(c))
    residual = np.maximum(np.abs(J @ x + c) - allowed, 0)
    return np.linalg.norm(residual) > xi or np.linalg.norm(x) > radius * (1 + 1e-14)
