"""`cdt generate`."""

import sys
from pathlib import Path

import click
from click import Choice, IntRange, argument, option

from lagrangian.numerics.tolerances import NATIVE_MAX_N

from ..problems.formats import encode
from ..studies.generation import ATTEMPTS, generate
from . import terminal
from .inputs import COUNT, FAILED, PATH, importable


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
    files = {out / f"{name}.{suffix}": encode(p, f".{suffix}") for name, p in problems.items()}
    for path, content in files.items():
        if path.exists() and path.read_bytes() != content:
            raise ValueError(f"{path}: exists with other content; nothing was written")
    out.mkdir(parents=True, exist_ok=True)
    for path, content in files.items():
        path.write_bytes(content)
    print(f"Wrote {len(files)} of {count} problems to {out}")
    if len(files) < count:
        terminal.complain(f"{open_for} closed the others in {attempts} attempts; raise --attempts")
        sys.exit(FAILED)
