"""`cdt explain`."""

from pathlib import Path

import click
from click import argument

from ...reports.explanation import explain
from ...reports.screen import WIDTH
from .. import terminal
from ..inputs import PATH, keys_option, load_one


@click.command("explain")
@argument("path", required=False, type=PATH)
@keys_option
def command(path: Path | None, keys: str | None) -> None:
    """Say whether the dual and Shor bounds are exact, and why.

    It also says what each cut gains. Without a path, for the paper's example.
    """
    print(explain(load_one(path, keys)[1], min(terminal.width(), WIDTH)))
