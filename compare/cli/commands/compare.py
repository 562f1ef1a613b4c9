"""`cdt compare`."""

from contextlib import ExitStack
from pathlib import Path

import click
from click import argument, option

from ...catalogue.bounds import BOUNDS, select
from ...studies.generation import demonstration
from ...studies.run import compare
from .. import terminal
from ..inputs import (
    COUNT,
    PATH,
    finish,
    importable,
    keys_option,
    load_some,
    max_n_option,
)


@click.command("compare")
@argument("paths", nargs=-1, type=PATH)
@option("--bounds", default="default", help=f"Any of {', '.join(BOUNDS)}, all, module:function.")
@option("--solver", default="clarabel", help="Conic solvers, such as clarabel,scs.")
@option("--relation", multiple=True, help="Another relation to check, such as 'shor <= my_bound'.")
@option("--out", type=PATH, help="Store the study here, or resume it.")
@option("--jobs", type=COUNT, help="Worker processes.  [default: 1]")
@option("--scheduler", help="The address of a Dask scheduler.")
@option("--timeout", type=float, help="Seconds for each computation.")
@max_n_option
@keys_option
def command(
    paths: tuple[Path, ...],
    bounds: str,
    solver: str,
    relation: tuple[str, ...],
    scheduler: str | None,
    out: Path | None,
    jobs: int | None,
    timeout: float | None,
    max_n: int | None,
    keys: str | None,
) -> None:
    """Compute, check and rank bounds. Without a path, on a few small problems."""
    chosen = select(importable(bounds))
    problems, bad = load_some(paths, keys) if paths else (demonstration(), False)
    with ExitStack() as stack:
        executor = None
        if scheduler is not None:
            from ...running.cluster import dask_executor

            executor = stack.enter_context(dask_executor(scheduler, chosen))
        comparison = compare(
            problems,
            chosen,
            solver,
            relations=relation,
            executor=executor,
            isolate=True,
            progress=stack.enter_context(terminal.progress("Results")),
            out=out,
            jobs=jobs,
            timeout=timeout,
            max_n=max_n,
        )
    terminal.show_comparison(comparison)
    finish(bad, comparison.ok)
