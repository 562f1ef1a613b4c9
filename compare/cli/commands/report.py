"""`cdt report`."""

from pathlib import Path

import click
from click import argument, option

from ...studies.comparison import open_study
from ..inputs import PATH


@click.command("report")
@argument("folder", type=PATH)
@option("--out", type=PATH, help="Where to write.  [default: FOLDER]")
def command(folder: Path, out: Path | None) -> None:
    """Write a study's HTML page, tables and figures.

    FOLDER is the --out folder of a comparison.
    """
    comparison = open_study(folder)
    from ...plots import write_report

    print(f"{comparison.verdict}\nWrote {write_report(comparison, out or folder)}")
