"""Hold our answers for a list against its own data, in exact fractions."""

import math
import warnings
from collections import Counter
from fractions import Fraction

import numpy as np

import lagrangian as native
from compare import compare

from .list_kinds import case, pieces

GAP = Fraction(1, 10**6)
LAST_DIGITS = Fraction(1, 10**13)  # of the terms of a constraint, or of f
OFF_EQUATIONS = Fraction(1, 10**9)  # of the terms of f: what a reference point can gain there


def exact(value):
    return np.frompyfunc(Fraction, 1, 1)(np.asarray(value, dtype=float))


class Judge:
    def __init__(self, c):
        self.Q, self.q, self.constant = exact(c.Q), exact(c.q), Fraction(c.constant)
        keys = [{key: exact(value) for key, value in own.items()} for own in c.constraints]
        self.pieces = [piece for own in keys for piece in pieces(own, len(c.q))]
        self.has_equations = any(lower == upper for *_, lower, upper in self.pieces)

    def f(self, x):
        x = exact(x)
        return x @ self.Q @ x + self.q @ x + self.constant

    def terms(self, x):
        x = abs(exact(x))
        return x @ abs(self.Q) @ x + abs(self.q) @ x + abs(self.constant)

    def misses(self, x):
        """The worst violation of an inequality and of an equation, relative to their terms."""
        x, worst = exact(x), [0, 0]
        for M, m, c, lower, upper in self.pieces:
            value = x @ M @ x + m @ x + c
            terms = abs(x) @ abs(M) @ abs(x) + abs(m) @ abs(x) + abs(c)
            for sign, end in ((1, upper), (-1, lower)):
                if end is not None and sign * (value - end) > 0:
                    share = sign * (value - end) / (terms + abs(end))
                    worst[int(lower == upper)] = max(worst[int(lower == upper)], share)
        return worst

    def upper_bound(self, points):
        """A value that the optimum does not exceed."""
        usable = (x for x in points if not self.misses(x)[0])
        values = (self.f(x) + self.has_equations * OFF_EQUATIONS * self.terms(x) for x in usable)
        return min(values, default=math.inf)


def examine_list(seed, conic_every=0, proof_every=5):
    """The faults of one list, and the statuses."""
    c = case(seed)
    judge, kind = Judge(c), c.label.partition(";")[0]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        p = native.QCQP(c.Q, c.q, c.constraints, constant=c.constant)
        solution = native.solve(p)
        results = {bound.__name__: bound(p) for bound in (native.dual_bound, native.two_adj_bound)}
    values = {name: result.value for name, result in results.items()}
    statuses = Counter([(f"solve, {kind}", str(solution.status))])
    statuses.update((name, str(result.status)) for name, result in results.items())
    faults = []

    if conic_every and seed % conic_every == 0:
        study = compare(p, "all")
        values |= {r.bound: r.value for r in study.records if r.value is not None}
        statuses.update((f"compare, {r.bound}", r.status) for r in study.records)
        faults += [f"{check.relation} fails" for check in study.checks if check.verdict == "FAIL"]
        faults += [f"{r.bound}: {r.message}" for r in study.records if "Error" in r.message]

    best = judge.upper_bound([*c.points, *([] if solution.x is None else [solution.x])])
    values["solve"] = solution.lower_bound
    faults += [f"{name} is above a feasible value" for name, v in values.items() if v > best]
    faults += _faults_of_point(c, judge, solution, best)

    if seed % proof_every == 0:
        try:
            proof = native.certify(p)
        except ArithmeticError:
            proof = {"status": "failed", "lower": None}
        statuses[f"certify, {kind}", proof["status"]] += 1
        if proof["lower"] and Fraction(proof["lower"]) > best:
            faults.append("the proof's lower bound is above a feasible value")
    return [f"seed {seed} ({c.label}; n = {p.n}): {fault}" for fault in faults], statuses


def _faults_of_point(c, judge, solution, best):
    if solution.x is None:
        is_wrong = solution.status == "optimal" or (solution.status == "infeasible" and c.points)
        return [f"solve is {solution.status} without a point"] if is_wrong else []
    if c.empty:
        return ["solve gives a point of an empty set"]
    faults = []
    of_inequalities, of_equations = judge.misses(solution.x)
    if of_equations > LAST_DIGITS or of_inequalities > (0 if c.roomy else LAST_DIGITS):
        faults.append(f"the point misses by {float(max(of_inequalities, of_equations)):.0e}")
    value = judge.f(solution.x)
    if abs(value - Fraction(solution.value)) > Fraction(4e-16) * abs(value):
        faults.append("the value of solve is not f at its point")
    allowed = max(GAP * abs(value), 10 * LAST_DIGITS * judge.terms(solution.x))
    if solution.status == "optimal" and value - best > allowed:
        faults.append("solve is optimal, but a feasible point is better by over the gap")
    return faults
