"""The records as arrays of instances by columns, which checks, rankings and figures work on."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lagrangian.numerics.arrays import Array

from ..catalogue.relations import VALID
from .records import Column, Plan, Record

TIE = 1e-6
"""Bounds this close are equal, relative to the larger of |upper bound| and the problem's scale."""

CLOSED = 1e-4
"""The relative gap at which an instance counts as solved, as in the paper."""


@dataclass(frozen=True, eq=False)
class Grid:
    """NaN stands for what is not known. `size` is what tolerances are relative to."""

    names: list[str]
    columns: list[Column]
    labels: list[str]
    n: Array
    upper: Array
    size: Array
    values: Array
    gaps: Array
    seconds: Array
    statuses: NDArray[np.str_]

    @classmethod
    def of(cls, plan: Plan, records: Sequence[Record]) -> "Grid":
        """`records` has one for each instance and listed column, in the plan's order."""
        columns = [column for column in plan.columns if column.listed]

        def table(field: str) -> Array:
            cells = [getattr(record, field) for record in records]
            return np.array(cells, dtype=float).reshape(-1, len(columns))

        upper, counts = table("upper")[:, 0], Counter(column.bound for column in columns)
        return cls(
            names=[instance.name for instance in plan.instances],
            columns=columns,
            labels=[c.bound + (f" ({c.solver})" if counts[c.bound] > 1 else "") for c in columns],
            n=table("n")[:, 0],
            upper=upper,
            size=np.maximum(np.abs(np.nan_to_num(upper, posinf=0.0)), table("scale")[:, 0]),
            values=table("value"),
            gaps=table("gap"),
            seconds=table("seconds"),
            statuses=np.array([record.status for record in records]).reshape(-1, len(columns)),
        )

    def excess(self, first: Array, second: Array) -> Array:
        """(first - second) / size, which is 0 where both are infinite."""
        return difference(first, second) / self.size

    @property
    def invalid(self) -> NDArray[np.bool_]:
        """Where a bound lies above the upper bound. There it closes nothing."""
        return np.column_stack([self.excess(v, self.upper) > VALID for v in self.values.T])


def difference(first: Array, second: Array) -> Array:
    return np.asarray(np.subtract(first, second, out=np.zeros_like(first), where=first != second))
