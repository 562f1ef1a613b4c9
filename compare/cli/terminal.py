"""What the commands print: tables and JSON on standard output, the rest on standard error."""

import json
import math
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from rich.console import Console

from lagrangian import Solution

from ..findings.summary import Findings
from ..reports.render import as_rich
from ..reports.tables import Table, every_table
from ..text import printable

_SHOWN = ("checks", "dominance", "ranking-by-n", "ranking", "irregular")
_LOG_SECONDS = 5  # between lines of progress where there is no terminal for a bar
_COORDINATES = 4


def complain(message: str) -> None:
    print(printable(message), file=sys.stderr)


def show_comparison(comparison: Findings) -> None:
    tables = every_table(comparison)
    for name in _SHOWN:
        if name in tables:
            _show(tables[name])
            print()
    print(comparison.verdict)


def show_solutions(solutions: Mapping[str, Solution]) -> None:
    rows = []
    for name, s in solutions.items():
        x = [] if s.x is None else [f"{entry:z.6g}" for entry in s.x.round(14)]
        point = " ".join(x[:_COORDINATES]) + (" ..." if len(x) > _COORDINATES else "")
        numbers = f"{s.value:.10g}", f"{s.lower_bound:.10g}", f"{s.gap:.1e}", str(s.nodes)
        rows.append([name, s.status.value, *numbers, point or s.message])
    header = ["Instance", "Status", "Value", "Lower bound", "Gap", "Nodes", "x"]
    _show(Table("Global solutions", header, "llrrrrl", rows))


def show_json(solutions: Mapping[str, Solution]) -> None:
    """JSON has no infinity: null stands for it, and the status tells why."""
    items = [
        {
            "instance": name,
            "status": s.status.value,
            **{
                field: number if math.isfinite(number := getattr(s, field)) else None
                for field in ("value", "lower_bound", "gap")
            },
            "x": None if s.x is None else s.x.tolist(),
            "nodes": s.nodes,
            "message": s.message,
        }
        for name, s in solutions.items()
    ]
    print("[" + ",\n ".join(map(json.dumps, items)) + "]")


@contextmanager
def progress(what: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal, and otherwise a line every few seconds."""
    if sys.stderr.isatty():
        from rich.progress import MofNCompleteColumn, Progress

        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(what, total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)
        return
    last = time.monotonic()

    def log(done: int, total: int) -> None:
        nonlocal last
        if time.monotonic() - last >= _LOG_SECONDS:
            last = time.monotonic()
            complain(f"{what}: {done} of {total}")

    yield log


def _show(table: Table) -> None:
    Console(width=None if sys.stdout.isatty() else 250).print(as_rich(table))
