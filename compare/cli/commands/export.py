"""`cdt export`."""

from pathlib import Path

import click
from click import Choice, argument, option

from ...problems.writing import SUFFIXES, write_all
from ...text import counted
from ..inputs import PATH, finish, keys_option, load_some


@click.command("export")
@argument("paths", nargs=-1, required=True, type=PATH)
@option("--format", "suffix", type=Choice([suffix[1:] for suffix in SUFFIXES]), default="lp")
@option("--out", type=PATH, required=True, help="The folder to write to.")
@keys_option
def command(paths: tuple[Path, ...], suffix: str, out: Path, keys: str | None) -> None:
    """Write problems for other solvers, or in another format.

    The LP format is read by Gurobi, CPLEX and SCIP.
    """
    problems, bad = load_some(paths, keys)
    write_all(problems, out, f".{suffix}")
    print(f"Wrote {counted(len(problems), 'problem')} to {out}")
    finish(bad)
