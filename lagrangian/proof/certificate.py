"""Find a proof of a problem's optimum, and check one.

The search works in doubles and need not be trusted: nothing is returned that `checker.py` has not
accepted. That file says why an accepted proof holds.
"""

import math
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from ..api.cdt import CDT, first_reduction, presolve
from ..api.solve import solve
from ..numerics import inputs
from ..numerics.tolerances import ACCURATE
from ..optimum.leaves import Node, grow_tree
from ..problem import precise
from ..problem.gaps import is_zero, reference_size
from ..problem.problem import stated_parts
from ..problem.result import Status
from . import checker
from .coordinates import Coordinates, fitted_coordinates, separating_weight

Certificate = dict[str, Any]
"""The JSON document of a proof: strings, lists and dictionaries."""

_MARGINS = (1e-13, 1e-11, 1e-9, 1e-7)  # of definiteness, tried in turn, for data of order one
_AMPLE_MARGIN = 1e-9  # where the gap allows it, even the first try gets this one
_SHARE = 1 / 100  # of the gap that a margin may spend, and likewise the easing of a flat set
_VAST = 2**1200  # times a positive definite matrix, it outweighs the -1 of an empty set's leaf
_SPARE_DIGITS = 4  # of a claim, beyond those that the gap calls for


@dataclass(frozen=True)
class Verdict:
    """What the checker says of a proof. It is true in an `if` just if every claim holds.

    Attributes
    ----------
    holds : bool
    message : str
        The claims, or the leaf or constraint that fails.
    lower, upper : Fraction or None
        The proven bounds on the optimum. An infeasible problem has neither, and a proof without
        a feasible point no `upper`.

    Examples
    --------
    >>> from lagrangian import paper_example
    >>> verdict = verify(certify(paper_example()))
    >>> bool(verdict), verdict.lower <= -4 <= verdict.upper
    (True, True)
    """

    holds: bool
    message: str
    lower: Fraction | None = None
    upper: Fraction | None = None

    def __bool__(self) -> bool:
        return self.holds


def verify(
    certificate: Mapping[str, Any] | str | os.PathLike[str], problem: CDT | None = None
) -> Verdict:
    """Check a proof in integers, so that no rounding can decide.

    A proof splits space into leaves, and gives each multipliers that make f - lower a sum of
    functions that are at least 0 at the leaf's feasible points. Checking that is checking that a
    matrix is semidefinite. A feasible point proves the upper bound.

    Parameters
    ----------
    certificate : mapping or path
        What `certify` returned, or a JSON file of it.
    problem : CDT, optional
        The proof must then be about exactly this problem.

    Returns
    -------
    Verdict

    Raises
    ------
    ValueError
        If it is no proof at all, or is past the checker's limits.
    OSError
        If the file cannot be read.

    Examples
    --------
    >>> from lagrangian import paper_example
    >>> proof = certify(paper_example())
    >>> verify(proof, paper_example()).holds, verify(proof | {"lower": "-3.9"}).holds
    (True, False)
    """
    proof: Any = certificate
    if not isinstance(certificate, Mapping):
        proof = checker.read(os.fspath(certificate))
    try:
        lower, upper = checker.check(proof)
    except checker.Refuted as error:
        return Verdict(False, str(error))
    if problem is not None and not is_about(proof, problem):
        return Verdict(False, "the proof holds, but is about another problem")
    return Verdict(True, checker.claims(lower, upper), lower, upper)


def is_about(proof: Mapping[str, Any], *problems: CDT) -> bool:
    """Whether one of them has exactly the proof's f and constraints, however they are written."""

    def exact(stated: Any) -> list[list[list[Fraction]]]:
        forms = checker.read_problem(stated)
        return [[[Fraction(e, common) for e in row] for row in M] for M, common in forms]

    f, first, second = exact(proof["problem"])
    same_size = (problem for problem in problems if problem.n == len(f) - 1)
    either_order = [f, first, second], [f, second, first]
    return any(exact(_stated(problem)) in either_order for problem in same_size)


def certify(problem: CDT, gap: float = 1e-6, *, node_limit: int = 1000) -> Certificate:
    """Prove bounds on the optimum in exact arithmetic.

    `solve` finds the point. Then space is split by planes until, on every leaf, Shor's model with
    the products of the leaf's planes shows that f is at least the lower bound. The multipliers of
    those models are the proof. docs/proofs.md has the rule and the format.

    Parameters
    ----------
    problem : CDT
    gap : float
        How far apart the two bounds may be, relative to the upper one.
    node_limit : int
        The most leaves to try.

    Returns
    -------
    dict
        The JSON document of a proof that `verify` has accepted. Its "status" is "optimal",
        "infeasible", "lower_only" if no exactly feasible point was found, or "short" if the
        bounds hold but miss the gap.

    Raises
    ------
    ValueError
        If the gap is not positive, or n is over 500.
    ArithmeticError
        If nothing could be proven.

    Examples
    --------
    >>> from lagrangian import paper_example
    >>> proof = certify(paper_example(), gap=1e-3)
    >>> proof["status"], -4.004 <= float(proof["lower"]) <= -4
    ('optimal', True)
    """
    gap = inputs.positive("gap", gap)
    first = first_reduction(problem)
    if problem.n > checker.MAX_N:
        raise ValueError(f"n = {problem.n} is past the limit of {checker.MAX_N} for a proof")
    reduction = presolve(problem)
    if reduction is None:
        return _proof_of_infeasibility(problem)

    solution = solve(problem, min(gap / 8, ACCURATE))
    value = solution.value if solution.x is not None else solution.lower_bound
    size = reference_size(value, reduction.zero_scale)
    sought = min(size, reduction.variation) if reduction.has_interior else size
    budget = Fraction(gap) * Fraction(sought)

    proof: Certificate = {"format": checker.FORMAT, "status": None, "lower": None, "upper": None}
    best = Fraction(value)
    if solution.x is not None and problem.is_feasible(solution.x, 0):
        point = problem.stated_point(solution.x)
        best = precise.exact_value(problem.objective, point).fraction()
        proof |= {"upper": _decimal(best, budget, math.ceil), "point": _numbers(point)}
    proof["problem"] = _stated(problem)

    width = _SHARE * float(min(Fraction(_SHARE), budget / Fraction(problem.scale)))
    coordinates = fitted_coordinates(first, value, sought, width)
    proof |= _lower_bound(proof, coordinates, first.exponents, best, budget, node_limit)

    difference = Fraction(proof["upper"] or best) - Fraction(proof["lower"])
    # Only an optimum that is known to be 0 may have its gap measured against anything else.
    if is_zero(value, reduction.zero_scale) and solution.status is not Status.OPTIMAL:
        size = abs(value)
    if difference > Fraction(gap) * Fraction(size):
        return proof | {"status": "short"}
    return proof | {"status": "lower_only" if proof["upper"] is None else "optimal"}


def _lower_bound(
    proof: Certificate,
    coordinates: Coordinates,
    exponents: tuple[int, ...],
    best: Fraction,
    budget: Fraction,
    node_limit: int,
) -> Certificate:
    """The keys "lower" and "tree". Each leaf's matrix keeps a margin, for the exact check."""
    allowed = float(min(budget / coordinates.f_unit.fraction(), Fraction(1)))
    identity = np.eye(len(coordinates.F))
    for least_margin in _MARGINS:
        margin = max(least_margin, min(_SHARE * allowed, _AMPLE_MARGIN))
        target = coordinates.reduced(best) - max(allowed / 2, 8 * margin)
        root, _ = grow_tree(coordinates.F - margin * identity, coordinates.G, target, node_limit)
        least = min(leaf.bound for leaf in root.leaves())
        if least == -math.inf:
            continue
        lower = min(coordinates.stated(least), best - budget / 10**_SPARE_DIGITS)
        claim = {
            "lower": _decimal(lower, budget, math.floor),
            "tree": _tree(root, coordinates, exponents),
        }
        with suppress(ValueError):  # past the checker's limits: a wider margin needs fewer leaves
            if verify(proof | claim):
                return claim
    raise ArithmeticError("no multipliers were found that hold in exact arithmetic")


def _tree(node: Node, coordinates: Coordinates, exponents: tuple[int, ...]) -> dict[str, Any]:
    """A node in the proof's format, with the multipliers of the stated constraints."""
    if node.children:
        above, below = (_tree(child, coordinates, exponents) for child in node.children)
        plane = coordinates.plane(node.children[0].planes[-1])
        return {"plane": list(map(str, plane)), "above": above, "below": below}
    of_f, *of_constraints = (weight.fraction() for weight in coordinates.mixed(node.weights))
    divisor = 1 + of_f  # the ball may hold a multiple of f, and the proof has f just once
    mu, lam = (
        weight / divisor / Fraction(2) ** exponent
        for weight, exponent in zip(of_constraints, exponents, strict=True)
    )
    unit = coordinates.f_unit.fraction() / divisor
    products = [[i, j, str(Fraction(nu) * unit)] for (i, j), nu in node.products.items()]
    return {"mu": str(mu), "lambda": str(lam), "products": products}


def _proof_of_infeasibility(problem: CDT) -> Certificate:
    """One leaf: a vast multiple of a sum of the constraints that is positive everywhere."""
    first = first_reduction(problem)
    theta = Fraction(separating_weight(first) or 0)
    mu, lam = (_VAST / Fraction(2) ** exponent for exponent in first.exponents)
    proof = {
        "format": checker.FORMAT,
        "status": "infeasible",
        "lower": None,
        "upper": None,
        "infeasible": True,
        "problem": _stated(problem),
        "tree": {"mu": str(mu), "lambda": str(lam * theta)},
    }
    verdict = verify(proof)
    if not verdict:
        raise ArithmeticError(
            f"the problem is infeasible, but no proof was found: {verdict.message}"
        )
    return proof


def _stated(problem: CDT) -> dict[str, Any]:
    """The problem in the proof's format, exactly as the user stated it."""
    f = problem.objective
    first, second = (
        {key: _numbers(part) for key, part in stated_parts(g).items()} for g in problem.constraints
    )
    objective = {"Q": _numbers(f.M), "q": _numbers(f.m), "constant": _numbers(f.c)}
    return objective | {"first": first, "second": second}


def _numbers(values: Any) -> Any:
    """Each double as the fraction that it is."""
    return [_numbers(item) for item in values] if np.ndim(values) else str(Fraction(values))


def _decimal(value: Fraction, budget: Fraction, rounding: Callable[[Fraction], int]) -> str:
    """With so many digits that rounding spends a ten-thousandth of the budget at most."""
    logarithm = math.log10(budget.numerator) - math.log10(budget.denominator)
    exponent = math.floor(logarithm) - _SPARE_DIGITS
    digits = rounding(value / Fraction(10) ** exponent)
    return str(Decimal(f"{digits}e{exponent}")).lower() if digits else "0"
