"""What the commands share: exit statuses, options, and the reading of their paths."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path

import click
from click import IntRange, option

from lagrangian import CDT, paper_example

from ..problems.loading import load_all
from . import terminal

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130

PATH = click.Path(readable=False, path_type=Path)  # the readers report what is wrong with it
COUNT = IntRange(min=1)
max_n_option = option("--max-n", type=COUNT, help="Replace the size limits.")


def load_some(paths: Iterable[Path]) -> tuple[dict[str, CDT], bool]:
    """The good problems, and whether there was a bad file, which has been reported."""
    problems, errors = load_all(paths)
    for error in errors:
        terminal.complain(f"error: {error}")
    if not problems:
        sys.exit(BAD_INPUT)
    return problems, bool(errors)


def load_one(path: Path | None) -> tuple[str, CDT]:
    problems, bad = load_some([path]) if path else ({"The paper's example": paper_example()}, False)
    if bad or len(problems) > 1:
        raise ValueError(f"{path}: holds more than one file; name a single problem")
    return problems.popitem()


def importable(bounds: str) -> str:
    """As with `python -m`, a user's module may lie in the current folder."""
    if ":" in bounds:
        sys.path.append(os.getcwd())
    return bounds
