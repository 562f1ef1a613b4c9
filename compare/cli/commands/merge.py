"""`cdt merge`."""

from pathlib import Path

import click
from click import argument, option

from ...studies.merging import merge
from .. import terminal
from ..inputs import PATH, details_option, finish


@click.command("merge")
@argument("folders", nargs=-1, required=True, type=PATH)
@option("--out", type=PATH, required=True, help="The folder for the joint study.")
@details_option
def command(folders: tuple[Path, ...], out: Path, details: bool) -> None:
    """Join studies with other bounds, other instances or both.

    Problems are matched by their content. No source is changed.
    """
    comparison = merge(*folders, out=out)
    terminal.show_comparison(comparison, details, out)
    finish(False, comparison.ok and "conflicts" not in comparison.about)
