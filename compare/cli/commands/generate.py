"""`cdt generate`."""

import sys
from pathlib import Path

import click
from click import Choice, IntRange, argument, option

from lagrangian.numerics.tolerances import NATIVE_MAX_N

from ...problems.writing import write_all
from ...studies.generation import ATTEMPTS, generate
from .. import terminal
from ..inputs import COUNT, FAILED, PATH, importable


@click.command("generate")
@argument("family")
@option("--out", type=PATH, required=True, help="The folder to write to.")
@option("-n", type=IntRange(1, NATIVE_MAX_N), default=5, help="The dimension.")
@option("--count", type=COUNT, default=10, help="Problems to write.")
@option("--seed", type=IntRange(min=0), default=0)
@option("--open-for", help="Keep only what this bound leaves open.")
@option("--attempts", type=COUNT, default=ATTEMPTS, help="Problems to try with --open-for.")
@option("--format", "suffix", type=Choice(["json", "npz", "mat"]), default="json")
def command(
    family: str,
    out: Path,
    n: int,
    count: int,
    seed: int,
    open_for: str | None,
    attempts: int,
    suffix: str,
) -> None:
    """Write seeded random problems.

    FAMILY is martinez, off-centre or two-balls.
    """
    bound = open_for and importable(open_for)
    problems = generate(family, n, count, seed, open_for=bound, attempts=attempts)
    write_all(problems, out, f".{suffix}")
    print(f"Wrote {len(problems)} of {count} problems to {out}")
    if len(problems) < count:
        terminal.complain(f"{open_for} closed the others in {attempts} attempts; raise --attempts")
        sys.exit(FAILED)
