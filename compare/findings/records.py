"""What a study plans to compute, what came out, and the records that join the two."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from lagrangian.api.stated import StatedProblem, presolve_unless_sparse
from lagrangian.problem.gaps import relative_gap

from ..catalogue.published import PUBLISHED
from ..catalogue.relations import Relation
from ..catalogue.traits import OF_CDT, traits_of
from ..problems.identity import digest, former_digest

PENDING = "pending"
MISSING = "missing"  # a published file or a merged study has no such result
COMPLETE = ("optimal", "infeasible")
FAILURES = ("failed", "timeout")


@dataclass(frozen=True, slots=True)
class Instance:
    """`scale` stands in for the size of an optimum of 0: about how much f varies near it."""

    name: str
    n: int
    scale: float
    digest: str
    former: str = field(default="", compare=False)  # its digest in release 0.1
    traits: tuple[str, ...] = OF_CDT

    @classmethod
    def of(cls, name: str, problem: StatedProblem, stored: bool = False) -> "Instance":
        reduction = presolve_unless_sparse(problem)
        return cls(
            name,
            problem.n,
            problem.scale if reduction is None else reduction.zero_scale,
            digest(problem),
            former_digest(problem) if stored else "",
            traits_of(problem, reduction),
        )


@dataclass(frozen=True, slots=True)
class Column:
    """A bound on one solver. `digest` covers all that its values depend on besides the problem.

    The global solve is a column even when it is not `listed`, because it gives the upper bound.
    """

    bound: str
    solver: str
    digest: str
    listed: bool = True


@dataclass(frozen=True)
class Plan:
    instances: tuple[Instance, ...]
    columns: tuple[Column, ...]
    relations: tuple[Relation, ...]


@dataclass(frozen=True, slots=True)
class Outcome:
    """One computation. `feasible` is the value of the best point that it verified.

    `solver` is the conic solver that ran. A published value has a `rounding`, and no time.
    """

    status: str
    value: float | None = None
    seconds: float | None = 0.0
    message: str = ""
    feasible: float = math.inf
    solver: str = ""
    rounding: float = 0.0

    @property
    def weak(self) -> bool:
        """Whether there is a value, which is valid but may be below the bound's true one."""
        return self.value is not None and self.status not in COMPLETE


@dataclass(frozen=True, slots=True)
class Record:
    """One bound on one instance, in the user's units. What is not known is None."""

    instance: str
    n: int
    bound: str
    solver: str
    value: float | None
    upper: float | None
    gap: float | None
    seconds: float | None
    status: str
    message: str
    scale: float


def key(instance: Instance, column: Column) -> str:
    """A computed result goes by the problem's content, and a published one by its name too."""
    name = (
        hashlib.sha256(ascii(instance.name).encode()).hexdigest()[:8]
        if column.solver == PUBLISHED
        else ""
    )
    return f"{instance.digest}{name}-{column.digest}"


def join(plan: Plan, outcomes: Mapping[str, Outcome]) -> list[Record]:
    """A record for each instance and column, all of an instance against one upper bound."""
    records = []
    for i in plan.instances:
        own = [outcomes.get(key(i, column)) or Outcome(PENDING) for column in plan.columns]
        best = min(outcome.feasible for outcome in own)
        disjoint = any(
            o.value == math.inf and c.solver == "native"
            for c, o in zip(plan.columns, own, strict=True)
        )
        upper = best if best < math.inf or disjoint else None
        for c, o in zip(plan.columns, own, strict=True):
            gap = (
                None if o.value is None or upper is None else relative_gap(o.value, upper, i.scale)
            )
            values = o.value, upper, gap, o.seconds, o.status, o.message, i.scale
            records.append(Record(i.name, i.n, c.bound, o.solver or c.solver, *values))
    return records
