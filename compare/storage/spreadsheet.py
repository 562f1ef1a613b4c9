"""The CSV files of a study."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

from ..text import printable


def as_csv(fields: Sequence[str], items: Iterable[Any]) -> str:
    return as_rows([fields, *([getattr(item, field) for field in fields] for item in items)])


def as_rows(rows: Iterable[Sequence[Any]]) -> str:
    """Numbers at full precision. Text that a spreadsheet would run gets a leading apostrophe."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    for cells in rows:
        writer.writerow([_inert(cell) if isinstance(cell, str) else cell for cell in cells])
    return buffer.getvalue()


def _inert(text: str) -> str:
    text = text if text.isprintable() else printable(text)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
