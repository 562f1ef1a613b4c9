"""Hold our answers against a stated problem's own data, in exact fractions.

It takes no tolerance and no scale from the package: `optimal` is held to the gap that was asked
for, relative to the value. It forgives only the last digits of the terms of f at the two points.
"""

import math
from fractions import Fraction

import numpy as np
from scipy.optimize import minimize

GAP = Fraction(1, 10**6)
LAST_DIGITS = Fraction(1, 10**12)  # of the terms of f
ON_EQUATIONS = 1e-14  # of the terms of a row, as the manual says
PULLS = [0.0, *np.logspace(-15, 0, 16)]


def pulled_inside(case, x):
    """The exactly feasible point nearest x on its way to the case's centre, if there is one."""
    for share in PULLS if np.isfinite(x).all() else []:
        point = x + share * (case.centre - x)
        if max(case.values(point)[1:]) <= 0:
            return [point]
    return []


def feasible_points(case, rng, starts=3):
    """Exactly feasible points: beside the planted one, or else beside those of SLSQP."""
    if case.planted is not None:
        return pulled_inside(case, case.planted)
    f, *constraints = (form / (np.abs(form).max() or 1) for form in case.local)

    def value(form, y):
        w = np.append(1.0, y)
        return w @ form @ w, 2 * form[1:] @ w

    limits = {
        "type": "ineq",
        "fun": lambda y: [-value(g, y)[0] for g in constraints],
        "jac": lambda y: [-value(g, y)[1] for g in constraints],
    }
    found = []
    for start in rng.standard_normal((starts, len(f) - 1)) / 2:
        options = {"constraints": limits, "options": {"ftol": 1e-14}}
        y = minimize(lambda y: value(f, y), start, jac=True, method="SLSQP", **options).x
        found += pulled_inside(case, case.centre + case.axes @ y)
    return found


def faults_of(case, solution, values, rng):
    """What is wrong with a solution, and with lower bounds by name."""
    faults, points = [], feasible_points(case, rng)
    if solution.x is not None:
        objective, *sides = case.values(solution.x)
        if max(sides) <= 0:
            points.append(solution.x)
        elif case.label not in ("flat", "least residual", "uneven rows") or _misses(
            case, solution.x
        ):
            faults.append("the point of solve is infeasible")
        if abs(objective - Fraction(solution.value)) > Fraction(4e-16) * abs(objective):
            faults.append("the value of solve is not f at its point")

    known = [case.values(point)[0] for point in points]
    if case.optimum is not None:  # a closed form, which is good to the last digits of its terms
        spread = float(np.linalg.norm(case.local[0])) or 1.0
        known.append(case.optimum + LAST_DIGITS * (spread + abs(case.optimum)))
        found = abs(solution.value - case.optimum) <= 1e-9 * (spread + abs(case.optimum))
        if not found and (solution.status == "optimal" or not case.thin):
            faults.append(f"solve gives {solution.value}, not {case.optimum}")
    best = min(known, default=math.inf)
    faults += [f"{name} is above a feasible value" for name, v in values.items() if v > best]

    if solution.status == "optimal":
        value = Fraction(solution.value)
        for point in points:
            terms = max(case.terms(point), case.terms(solution.x))
            if value - case.values(point)[0] > max(GAP * abs(value), LAST_DIGITS * terms):
                faults.append("solve is optimal, but a feasible point is better by over the gap")
        if solution.gap > GAP:
            faults.append(f"solve is optimal at the gap {solution.gap:.1e}")
    elif solution.status not in (
        "precision_limit" if case.thin else "",
        "" if known else "infeasible",
    ):
        faults.append(f"solve ended with {solution.status} at the gap {solution.gap:.1e}")
    return faults


def faults_of_proof(case, proof, solution, rng):
    """The checker has accepted the bounds. Here the status is held against them."""
    if proof["status"] != "optimal":
        return []
    lower, upper = Fraction(proof["lower"]), Fraction(proof["upper"])
    if upper - lower <= GAP * abs(upper):
        return []
    values = [case.values(point)[0] for point in feasible_points(case, rng)]
    is_zero = max(map(abs, [upper, min(values, default=0)])) <= 10 * LAST_DIGITS * max(
        case.terms(solution.x), Fraction(np.abs(case.local[0]).max())
    )
    return [] if is_zero else ["the proof is optimal outside its gap"]


def _misses(case, x):
    """Whether the point of a set without room is further off than the manual says."""
    J, c, xi, radius = (case.data[key] for key in ("J", "c", "xi", "radius"))
    allowed = ON_EQUATIONS * (np.abs(J) @ np.abs(x) + np.abs(c))
    residual = np.maximum(np.abs(J @ x + c) - allowed, 0)
    return np.linalg.norm(residual) > xi or np.linalg.norm(x) > radius * (1 + ON_EQUATIONS)
