"""Bounds that were computed elsewhere: a CSV file with an instance a row and a bound a column."""

import logging
import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from ..text import counted, printable
from .sheets import Row, is_blank, read_rows, readings

PUBLISHED = "published"
"""What stands in the place of a solver."""

_FEW_DIGITS = 3  # a shorter number has lost its zeros, and is as accurate as its column
_SHOWN = 5  # names, in a note

_log = logging.getLogger("compare")


@dataclass(frozen=True)
class Published:
    """One column. Each instance has its value, and half a unit of that value's last digit."""

    name: str
    file: str
    values: dict[str, tuple[float, float]]


class _Names:
    """An instance by its name, with or without folders and a suffix, and in any letter case."""

    def __init__(self, instances: Collection[str]) -> None:
        self._exact = set(instances)
        counts = Counter(map(self._bare, instances))
        self._loose = {
            self._bare(name): name for name in instances if counts[self._bare(name)] == 1
        }

    @staticmethod
    def _bare(name: str) -> str:
        return re.sub(r"^'|.*[/\\]|\.(mat|jsonl?|npz)$", "", name.casefold())

    def get(self, cell: str) -> str | None:
        stem = re.sub(r"(?i)\.(mat|jsonl?|npz)$", "", cell)
        return next(
            (n for n in (cell, stem) if n in self._exact), self._loose.get(self._bare(cell))
        )

    def matches(self, rows: Sequence[Row]) -> int:
        filled = ([cell for cell in cells if cell] for _, cells in rows)
        return sum(len(cells) > 1 and self.get(cells[0]) is not None for cells in filled)


def read_published(paths: Iterable[str | Path], instances: Collection[str]) -> list[Published]:
    columns: dict[str, Published] = {}
    for path in map(Path, paths):
        try:
            for column in _read(path, _Names(instances)):
                if columns.setdefault(column.name, column) is not column:
                    raise ValueError(f"the heading {column.name!r} stands twice")
        except (OSError, ValueError) as error:
            raise ValueError(f"{path}: {getattr(error, 'strerror', None) or error}") from None
    return list(columns.values())


def _read(path: Path, names: _Names) -> list[Published]:
    header, rows = _table(read_rows(path.read_bytes(), names.matches), names)
    if unmatched := [cells[0] or f"line {line}" for line, cells in rows if not names.get(cells[0])]:
        shown = ", ".join(unmatched[:_SHOWN]) + (", ..." if len(unmatched) > _SHOWN else "")
        _note(path, f"no instance for {counted(len(unmatched), 'name')}: {shown}")
    rows = [(line, cells) for line, cells in rows if names.get(cells[0])]
    for line, cells in rows:
        if any(cell for j, cell in enumerate(cells) if j and not any(header[j : j + 1])):
            raise ValueError(
                f"line {line} has a cell under no heading; is a decimal comma not in quotes?"
            )
    mark = _decimal_mark([cell for _, cells in rows for cell in cells[1:]])
    columns = []
    for j, heading in enumerate(header[1:], 1):
        cells_of = [
            (line, cells[0], cells[j])
            for line, cells in rows
            if not is_blank("".join(cells[j : j + 1]))
        ]
        if heading == "n" or not any(readings(cell) for _, _, cell in cells_of):
            if heading not in ("", "n"):
                _note(path, f"the column {heading!r} holds no numbers, and is passed over")
            continue
        numbers: dict[str, Decimal] = {}
        for line, name, cell in cells_of:
            number = _number(cell, mark, f"line {line}, column {heading!r}")
            if numbers.setdefault(names.get(name) or name, number) != number:
                raise ValueError(f"line {line}: {name} stands twice, with different values")
        columns.append(Published(heading, path.name, _with_rounding(numbers)))
    if not columns:
        raise ValueError("no column holds a number for any instance")
    return columns


def _table(rows: list[Row], names: _Names) -> tuple[list[str], list[Row]]:
    """The header is the nearest row above the first known instance that is not one of numbers."""
    for place, (_, cells) in enumerate(rows):
        margin = next(j for j, cell in enumerate(cells) if cell)
        if len(cells) > margin + 1 and names.get(cells[margin]):
            rows = [(line, own[margin:] or [""]) for line, own in rows]
            for top in reversed(range(place)):
                filled = [cell for cell in rows[top][1][1:] if not is_blank(cell)]
                if filled and not any(map(readings, filled[:1] if filled[0] == "n" else filled)):
                    return [" ".join(cell.split()) for cell in rows[top][1]], rows[top + 1 :]
            if place and any(rows[0][1][1:]):  # a heading may be a number, such as a year
                return rows[0][1], rows[1:]
            raise ValueError("has no header that names the bounds")
    raise ValueError("its first column names none of the instances")


def _decimal_mark(cells: Iterable[str]) -> str:
    """The mark that the cells settle on, or none. Where no cell tells, it is the point."""
    marks = {next(iter(found)) for found in map(readings, cells) if len(found) == 1}
    return "" if len(marks) > 1 else marks.pop() if marks else "?"


def _number(cell: str, mark: str, where: str) -> Decimal:
    found = readings(cell)
    if len(set(found.values())) == 1:
        return found.get(mark, next(iter(found.values())))
    if mark in found:
        return found[mark]
    if found and mark == "?":  # one separator, the same throughout: no bound is a whole number
        return min(found.values(), key=abs)
    cause = "could have a decimal point or a decimal comma" if found else "is not a number"
    raise ValueError(f"{where}: {cell!r} {cause}")


def _with_rounding(numbers: dict[str, Decimal]) -> dict[str, tuple[float, float]]:
    shapes = {name: number.as_tuple() for name, number in numbers.items() if number.is_finite()}
    most = max((len(shape.digits) for shape in shapes.values()), default=0)
    finest = min((int(shape.exponent) for shape in shapes.values()), default=0)
    values = {name: (float(number), 0.0) for name, number in numbers.items()}
    for name, (_, digits, exponent) in shapes.items():
        last = int(exponent)
        if len(digits) < _FEW_DIGITS:
            last = min(last, max(finest, last + len(digits) - most))
        values[name] = values[name][0], float(f"5e{last - 1}")
    return values


def _note(path: Path, text: str) -> None:
    _log.warning("note: %s", printable(f"{path}: {text}"))
