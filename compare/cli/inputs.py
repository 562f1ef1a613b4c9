"""What the commands share: exit statuses, options, and the reading of their paths."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import NoReturn

import click
from click import IntRange, option

from lagrangian import CDT, paper_example

from ..problems.loading import load_all
from . import terminal

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130

PATH = click.Path(readable=False, path_type=Path)  # the readers report what is wrong with it
COUNT = IntRange(min=1)
max_n_option = option("--max-n", type=COUNT, help="Replace the size limits.")


keys_option = option(
    "--keys", help="Other names for the keys, as in 'Q=data.H,c=2*data.g,h=x,r2=r'."
)


details_option = option("--details", is_flag=True, help="Print every check and table.")
label_option = option("--label", multiple=True, help="A bound's name in tables: 'shor=Shor SDP'.")


def labels_of(items: Iterable[str]) -> dict[str, str]:
    pairs = [item.partition("=") for item in items]
    for name, equals, label in pairs:
        if not (name.strip() and label.strip()):
            raise ValueError(
                f"cannot read --label {name + equals + label!r}; write it like 'shor=Shor SDP'"
            )
    return {name.strip(): label.strip() for name, _, label in pairs}


def finish(bad_input: bool, ok: bool = True) -> NoReturn:
    sys.exit(BAD_INPUT if bad_input else 0 if ok else FAILED)


def load_some(paths: Iterable[Path], keys: str | None) -> tuple[dict[str, CDT], bool]:
    """The good problems, and whether there was a bad file, which has been reported."""
    problems, errors = load_all(paths, keys)
    for error in errors:
        terminal.complain(f"error: {error}")
    if not problems:
        sys.exit(BAD_INPUT)
    return problems, bool(errors)


def load_one(path: Path | None, keys: str | None) -> tuple[str, CDT]:
    problems, bad = (
        load_some([path], keys) if path else ({"The paper's example": paper_example()}, False)
    )
    if bad or len(problems) > 1:
        raise ValueError(
            f"{path}: holds more than one problem; `cdt export` writes each to its own file"
        )
    return problems.popitem()


def importable(bounds: str) -> str:
    """As with `python -m`, a user's module may lie in the current folder."""
    if ":" in bounds:
        sys.path.append(os.getcwd())
    return bounds
