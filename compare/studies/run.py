"""Run a comparison: problems -> plan -> tasks -> outcomes."""

import hashlib
import json
import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing, nullcontext
from pathlib import Path
from typing import Any

from lagrangian import CDT

from ..catalogue.bounds import BOUNDS, GLOBAL, Bound, BoundLike, select, split
from ..catalogue.relations import RELATIONS, Relation, as_relation
from ..findings.records import Column, Instance, Plan, key
from ..problems.loading import load
from ..storage import folder as store
from .comparison import Comparison

Problems = CDT | str | Path | Mapping[str, CDT] | Iterable[CDT] | Iterable[str | Path]

_log = logging.getLogger("compare")


def compare(
    problems: Problems,
    bounds: str | Iterable[BoundLike] = "default",
    solvers: str | Iterable[str] = "clarabel",
    *,
    relations: Iterable[Relation | str] = (),
    out: str | Path | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    timeout: float | None = None,
    isolate: bool = False,
    max_n: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Comparison:
    """Compute, check and rank bounds on problems, given as such, by name, or as paths.

    The work is done in this process, in `jobs` processes, or by an `executor`. With a `timeout` in
    seconds, or with `isolate`, every computation runs in a process that can be killed. With `out`,
    results are stored as they finish, and stored ones are not computed again. `max_n` replaces
    every bound's size limit. `progress` is called with the results done and their total.
    """
    from ..running import environment, scheduling

    if jobs is not None and (jobs < 1 or executor is not None):
        raise ValueError("jobs must be at least 1, and cannot be given with an executor")
    if timeout is not None and not 0 < timeout < 1e9:
        raise ValueError(f"timeout must be a positive number of seconds, but is {timeout}")
    named, chosen = _named(problems), select(bounds)
    solver_names, versions = _solvers(solvers), environment.versions()
    settings = {
        "bounds": [bound.name for bound in chosen],
        "solvers": solver_names,
        "timeout": timeout,
        "max_n": max_n,
    }
    about = {"settings": settings, "versions": versions, "hardware": environment.hardware()}
    columns = _columns(chosen, solver_names, None if out is None else [versions, timeout, max_n])
    instances = tuple(Instance.of(name, problem) for name, problem in named.items())
    plan = Plan(instances, tuple(columns), _relations(chosen, relations))

    with nullcontext() if out is None else store.opened(Path(out), plan, about) as folder:
        keys = {key(instance, column) for instance in instances for column in columns}
        stored = folder.stored.items() if folder else ()
        outcomes = {k: o for k, o in stored if k in keys and o.status != "failed"}  # try again
        if folder and folder.archived:
            _log.warning("%s held a different study, which is kept in %s", out, folder.archived)
        if outcomes:
            _log.info("%d of %d results are taken from %s", len(outcomes), len(keys), out)

        def wanted(i: Instance) -> list[tuple[Bound, str, str]]:
            return [
                (b, c.solver, key(i, c)) for c, b in columns.items() if key(i, c) not in outcomes
            ]

        distinct = {instance.digest: instance for instance in instances}.values()
        work = (j for i in distinct for j in scheduling.jobs_for(named[i.name], wanted(i), max_n))
        try:
            with (
                scheduling.backend(jobs, executor, timeout, isolate) as (submit, capacity),
                closing(scheduling.run(work, submit, capacity)) as finished,
            ):
                for done, outcome in finished:
                    outcomes[done] = outcome
                    if folder:
                        folder.append(done, outcome, outcomes)
                    if progress:
                        progress(len(outcomes), len(keys))
        finally:
            comparison = Comparison(plan, outcomes, about)
            if folder:
                folder.write_tables(comparison)
    return comparison


def _named(problems: Any) -> dict[str, CDT]:
    if isinstance(problems, CDT | str | Path):
        problems = [problems]
    if not isinstance(problems, Mapping):
        items = list(problems)
        paths = all(isinstance(item, str | Path) for item in items)
        problems = load(*items) if paths else {f"problem-{k}": p for k, p in enumerate(items, 1)}
    for name, problem in problems.items():
        if not isinstance(problem, CDT):
            raise TypeError(f"{name} must be a CDT, not {type(problem).__name__}")
    if not problems:
        raise ValueError("there are no problems to compare")
    return {str(name): problem for name, problem in problems.items()}


def _solvers(solvers: str | Iterable[str]) -> list[str]:
    names = list(dict.fromkeys(name.lower() for name in split(solvers)))
    if not names:
        raise ValueError("no solver was asked for")
    for name in set(names) - {"clarabel", "scs"}:  # these two need no slow import to be known
        from relaxations.conic.solvers import solver_name

        solver_name(name)
    return names


def _columns(
    bounds: Sequence[Bound], solvers: Sequence[str], context: list[Any] | None
) -> dict[Column, Bound]:
    """`context` is what else a stored result depends on; None if nothing is stored."""
    columns = {}
    for bound in bounds if BOUNDS[GLOBAL] in bounds else [BOUNDS[GLOBAL], *bounds]:
        for solver in solvers if bound.kind == "conic" else [bound.kind]:
            identity = json.dumps([bound.name, solver, context, context and bound.code()])
            digest = hashlib.sha256(identity.encode()).hexdigest()[:16]
            columns[Column(bound.name, solver, digest, listed=bound in bounds)] = bound
    return columns


def _relations(bounds: Sequence[Bound], given: Iterable[Relation | str]) -> tuple[Relation, ...]:
    """The built-in relations, those in a function's attribute `relations`, and those given."""
    names = [bound.name for bound in bounds]
    attached = [r for bound in bounds for r in getattr(bound.function, "relations", ())]
    own = [
        as_relation(item) for item in (*attached, *([given] if isinstance(given, str) else given))
    ]
    for relation in own:
        for name in {relation.left, relation.right} - {*names, *BOUNDS}:
            raise ValueError(f"the relation {relation} names the unknown bound {name!r}")
    return tuple(dict.fromkeys((*RELATIONS, *own)))
