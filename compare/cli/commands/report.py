"""`cdt report`."""

from pathlib import Path

import click
from click import argument, option

from ...reports.screen import wrapped
from ...studies.comparison import open_study
from .. import terminal
from ..inputs import PATH, label_option, labels_of


@click.command("report")
@argument("folder", type=PATH)
@option("--out", type=PATH, help="Where to write.  [default: FOLDER]")
@option("--title", help="The name of the report.")
@label_option
def command(folder: Path, out: Path | None, title: str | None, label: tuple[str, ...]) -> None:
    """Write a study's HTML page, tables and figures.

    FOLDER is the --out folder of a comparison.
    """
    comparison = open_study(folder)
    from ...plots import write_report

    page = write_report(comparison, out or folder, labels_of(label), title=title)
    print(*wrapped(comparison.verdict, terminal.width()), f"Wrote {page}", sep="\n")
