"""Sets of random problems, if wanted only those that a bound fails to close."""

from lagrangian import CDT, paper_example, solve
from lagrangian.problem.cdt import relative_gap

from ..catalogue.bounds import BoundLike, select
from ..findings.grid import CLOSED
from ..problems.families import draws
from ..running.tasks import Task, perform

ATTEMPTS = 10_000


def generate(
    family: str,
    n: int,
    count: int = 1,
    seed: int = 0,
    *,
    open_for: BoundLike | None = None,
    attempts: int = ATTEMPTS,
) -> dict[str, CDT]:
    """Problems of the family "martinez", "off-centre" or "two-balls", by name.

    With `open_for`, only those on which that bound leaves a gap above 1e-4 are kept. There are
    then fewer than `count` if the `attempts` run out.
    """
    if count < 1 or attempts < 1:
        raise ValueError(f"count and attempts must be at least 1, not {count} and {attempts}")
    if open_for is None:
        return dict(draws(family, n, seed, count))
    bound, *others = select([open_for])
    if others:
        raise ValueError(f"open_for takes one bound, not {open_for!r}")
    kept = {}
    for name, problem in draws(family, n, seed, attempts):
        outcome, _ = perform(Task(problem, bound))
        if outcome.value is None:
            raise ValueError(f"{bound.name} on {name}: {outcome.status}, {outcome.message}")
        # Against the proven lower bound, the gap is sure to be the bound's and not the solver's.
        if (
            relative_gap(outcome.value, outcome.feasible, problem.variation) > CLOSED
            and relative_gap(outcome.value, solve(problem).lower_bound, problem.variation) > CLOSED
        ):
            kept[name] = problem
        if len(kept) == count:
            break
    return kept


def demonstration() -> dict[str, CDT]:
    """The paper's example, and a few small problems with a duality gap."""
    problems = {"example": paper_example()}
    for family, count in (("martinez", 2), ("off-centre", 2), ("two-balls", 1)):
        problems |= generate(family, 5, count, open_for="one-cut")
    return problems
