"""The outcome of a study: its records, and everything that follows from them."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from ..text import counted
from .checks import Check, run_checks
from .dominance import Dominance, dominance
from .grid import Grid
from .ranking import Standing, rank
from .records import FAILURES, PENDING, Outcome, Plan, Record, join


class Findings:
    """`records`, `checks`, `ranking()` and `dominance` are lists fit for `pandas.DataFrame`."""

    def __init__(
        self, plan: Plan, outcomes: Mapping[str, Outcome], about: Mapping[str, Any]
    ) -> None:
        self._plan = plan
        self.about = dict(about)
        """The settings, package versions and hardware."""
        every = join(plan, outcomes)
        listed = {column.bound for column in plan.columns if column.listed}
        self.records: list[Record] = [record for record in every if record.bound in listed]
        self.irregular: list[Record] = [
            record for record in every if record.status not in ("optimal", "infeasible")
        ]
        """The computations that failed, fell short, were skipped or are still to do."""

    @cached_property
    def _grid(self) -> Grid:
        return Grid.of(self._plan, self.records)

    @cached_property
    def checks(self) -> list[Check]:
        return run_checks(self._grid, self._plan.relations)

    @cached_property
    def dominance(self) -> list[Dominance]:
        return dominance(self._grid, self._plan.relations)

    def ranking(self, n: int | None = None) -> list[Standing]:
        """The bounds from best to worst, over all instances or over those of size n."""
        return rank(self._grid, n)

    @property
    def ok(self) -> bool:
        """Whether no check and no computation failed, and none is still to do."""
        broken = any(record.status in (*FAILURES, PENDING) for record in self.irregular)
        return not broken and not any(check.failed for check in self.checks)

    @property
    def verdict(self) -> str:
        """The checks and the failures in a sentence or two."""
        total = len(self.checks)
        passed = sum(check.verdict == "pass" for check in self.checks)
        failed = sum(check.verdict == "FAIL" for check in self.checks)
        instances = counted(len(self._plan.instances), "instance")
        if passed == total:
            subject = "The one check holds" if total == 1 else f"All {total} checks hold"
            text = f"{subject} on {instances}."
        else:
            text = (
                f"Of {total} checks on {instances}, {failed} failed, {passed} hold and "
                f"{total - passed - failed} could not be made on every instance."
            )
        statuses = [record.status for record in self.irregular]
        parts = [f"{statuses.count(status)} {status}" for status in sorted(set(statuses))]
        return text + (f" Results: {', '.join(parts)}." if parts else "")
