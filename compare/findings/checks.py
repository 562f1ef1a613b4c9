"""Check the relations on the records."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from lagrangian.numerics.arrays import Array

from ..catalogue.bounds import BOUNDS
from ..catalogue.relations import UPPER, VALID, Relation, among
from .grid import Grid

_NO_SOLVER = {"native", "custom"}


@dataclass(frozen=True)
class Check:
    """One relation on all instances. `verdict` is "pass" only if every one could be checked."""

    relation: str
    solver: str
    verdict: str
    passed: int
    failed: int
    unchecked: int
    worst_deviation: float | None
    worst_instance: str | None
    tolerance: float
    theorem: str


def run_checks(grid: Grid, relations: Sequence[Relation]) -> list[Check]:
    """Each relation among the bounds of the run, for each solver; then each bound's validity."""
    names = list(dict.fromkeys(column.bound for column in grid.columns))
    valid = [Relation(name, "<=", UPPER, VALID, "weak duality") for name in names]
    sides = [(c.bound, c.solver, grid.values[:, j]) for j, c in enumerate(grid.columns)]
    sides.append((UPPER, "native", grid.upper))
    # The user's own relations are listed even if one side was not run, as unchecked.
    stranded = [r for r in relations if _users(r) and {r.left, r.right} - {*names}]
    absent = {name for r in stranded for name in (r.left, r.right)} - {*names}
    sides += [(name, "native", np.full_like(grid.upper, np.nan)) for name in absent]
    checks = []
    for relation in (*among(names, relations), *stranded, *valid):
        for (left, first, below), (right, second, above) in product(sides, sides):
            solvers = {first, second} - _NO_SOLVER
            if (left, right) == (relation.left, relation.right) and len(solvers) <= 1:
                checks.append(_check(grid, relation, "".join(solvers), grid.excess(below, above)))
    return checks


def _users(relation: Relation) -> bool:
    return not (relation.theorem and {relation.left, relation.right} <= BOUNDS.keys())


def _check(grid: Grid, relation: Relation, solver: str, excess: Array) -> Check:
    deviations = np.abs(excess) if relation.sense == "=" else excess
    unchecked = int(np.isnan(deviations).sum())
    failed = int((deviations > relation.tolerance).sum())
    passed = len(deviations) - unchecked - failed
    worst = int(np.nanargmax(deviations)) if passed or failed else None
    verdict = (
        "FAIL" if failed else "pass" if not unchecked else "partial" if passed else "unchecked"
    )
    return Check(
        str(relation),
        solver,
        verdict,
        passed,
        failed,
        unchecked,
        None if worst is None else float(deviations[worst]),
        None if worst is None else grid.names[worst],
        relation.tolerance,
        relation.theorem or "declared without proof",
    )
