"""The study folder: a plan, a journal that only grows, and tables made from the two."""

import json
import math
import os
import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, fields
from itertools import count
from pathlib import Path
from typing import IO, Any

from ..catalogue.relations import Relation
from ..findings.checks import Check
from ..findings.dominance import Dominance
from ..findings.records import PENDING, Column, Instance, Outcome, Plan
from ..findings.summary import Findings
from ..layout import EARLIER, JOURNAL, PLAN
from .spreadsheet import as_csv

FORMAT = 1
_TABLES = ("results.csv", "checks.csv", "dominance.csv")
_RESULT_COLUMNS = ["instance", "n", "bound", "solver", "value", "upper", "gap", "seconds", "status"]
_REFRESH_SECONDS = 0.5
_REFRESH_SHARE = 0.02  # of a run's time, at most, goes into rewriting the tables


def read_study(folder: Path) -> tuple[Plan, dict[str, Outcome], dict[str, Any]]:
    """The plan, the outcomes so far, and the setting."""
    plan, about = _read_plan(folder)
    return plan, _read_journal(folder), about


class Store:
    """A folder that one run has locked. `archived` is where an earlier study's tables went."""

    def __init__(
        self, folder: Path, plan: Plan, about: Mapping[str, Any], journal: IO[str]
    ) -> None:
        self._folder, self._plan, self._about, self._journal = folder, plan, about, journal
        self._next_refresh = 0.0
        self.stored = _read_journal(folder)
        self.archived = self._archive() if (folder / PLAN).exists() else None
        document = {"format": FORMAT, **about, **asdict(plan)}
        _write(folder / PLAN, json.dumps(document, indent=1))

    def append(self, key: str, outcome: Outcome, outcomes: Mapping[str, Outcome]) -> None:
        """Put an outcome in the journal at once, and bring the tables up to date now and then."""
        entry = {k: str(v) if v in (math.inf, -math.inf) else v for k, v in asdict(outcome).items()}
        self._journal.write(json.dumps({"key": key, **entry}) + "\n")
        self._journal.flush()
        if (began := time.monotonic()) >= self._next_refresh:
            self.write_tables(Findings(self._plan, outcomes, self._about))
            cost = time.monotonic() - began
            self._next_refresh = began + max(_REFRESH_SECONDS, cost / _REFRESH_SHARE)

    def write_tables(self, findings: Findings) -> None:
        _write_tables(self._folder, findings)

    def _archive(self) -> Path | None:
        """If the folder held another study, keep it whole in a numbered folder of its own."""
        plan, about = _read_plan(self._folder)
        if (plan, about["settings"]) == (self._plan, self._about["settings"]):
            return None
        target = next(p for k in count(1) if not (p := self._folder / EARLIER / str(k)).exists())
        target.mkdir(parents=True)
        for name in (JOURNAL, PLAN):
            shutil.copy(self._folder / name, target)
        _write_tables(target, Findings(plan, self.stored, about))
        for name in _TABLES:
            (self._folder / name).unlink(missing_ok=True)
        return target


@contextmanager
def opened(folder: Path, plan: Plan, about: Mapping[str, Any]) -> Iterator[Store]:
    from filelock import FileLock, Timeout

    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder}: is a file, not a folder")
    if (folder / PLAN).exists():
        _read_plan(folder)
    elif foreign := [name for name in _TABLES if (folder / name).exists()]:
        raise ValueError(f"{folder}: holds a {foreign[0]} of no study; choose another folder")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / ".lock").acquire(timeout=0)
    except Timeout:
        raise ValueError(f"{folder}: another run is writing to this folder") from None
    with lock, (folder / JOURNAL).open("a", encoding="utf-8") as journal:
        if journal.tell() and not _ends_a_line(folder / JOURNAL):
            journal.write("\n")  # close a line that a kill cut short
        yield Store(folder, plan, about, journal)


def _ends_a_line(path: Path) -> bool:
    with path.open("rb") as stream:
        stream.seek(-1, os.SEEK_END)
        return stream.read() == b"\n"


def _read_plan(folder: Path) -> tuple[Plan, dict[str, Any]]:
    if not (path := folder / PLAN).is_file():
        raise ValueError(f"{folder}: not a study folder, as it has no {PLAN}")
    try:
        about = json.loads(path.read_bytes())
        if (version := about.pop("format")) == FORMAT:
            plan = Plan(
                tuple(Instance(**item) for item in about.pop("instances")),
                tuple(Column(**item) for item in about.pop("columns")),
                tuple(Relation(**item) for item in about.pop("relations")),
            )
            return plan, about
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"{path}: damaged, or not a study ({error!r})") from None
    raise ValueError(f"{path}: has format {version}; this release reads format {FORMAT}")


def _read_journal(folder: Path) -> dict[str, Outcome]:
    """The latest outcome for each key. A damaged line is as if its work had not been done."""
    outcomes = {}
    with (folder / JOURNAL).open("rb") as journal:
        for line in journal:
            try:
                e = json.loads(line)
                value = None if e["value"] is None else float(e["value"])
                numbers = value, float(e["seconds"]), str(e["message"]), float(e["feasible"])
                outcomes[e["key"]] = Outcome(str(e["status"]), *numbers)
            except (ValueError, KeyError, TypeError):
                continue
    return outcomes


def _write_tables(folder: Path, findings: Findings) -> None:
    finished = (record for record in findings.records if record.status != PENDING)
    texts = (
        as_csv(_RESULT_COLUMNS, finished),
        as_csv([field.name for field in fields(Check)], findings.checks),
        as_csv([field.name for field in fields(Dominance)], findings.dominance),
    )
    for name, text in zip(_TABLES, texts, strict=True):
        _write(folder / name, text)


def _write(path: Path, text: str) -> None:
    """Replace a file in one step, so that a kill leaves the old one or the new one."""
    temporary = path.with_name(f".{path.name}.tmp")
    temporary.write_bytes(text.encode())
    temporary.replace(path)
