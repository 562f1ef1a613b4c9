"""The order of the bounds: which agree, and which lie directly above which."""

from typing import NamedTuple

from ..catalogue.bounds import BOUNDS, GLOBAL
from ..catalogue.published import PUBLISHED
from .summary import Findings

_REVERSED = {"<=": ">=", ">=": "<="}


class Edge(NamedTuple):
    """One group is below another on every instance, with no third between them."""

    lower: int
    upper: int
    is_proven: bool


class Order(NamedTuple):
    """Groups of bounds that agree on every instance that they share, and their Hasse diagram.

    An edge always leads from an earlier group to a later one.
    """

    groups: list[list[str]]
    edges: list[Edge]


def order_of(findings: Findings) -> Order:
    """A bound without a rank is left out. A group is compared by its most complete member."""
    observed, proven = {}, {}
    for pair in findings.dominance:
        observed[pair.first, pair.second] = pair.observed
        proven[pair.first, pair.second] = pair.proven
        observed[pair.second, pair.first] = _REVERSED.get(pair.observed, pair.observed)
        proven[pair.second, pair.first] = _REVERSED.get(pair.proven, pair.proven)

    # No relation says so, but each of our bounds lies below the optimum by weak duality.
    grid = findings._grid
    for label, column in zip(grid.labels, grid.columns, strict=True):
        if column.bound in BOUNDS and column.solver != PUBLISHED:
            proven[label, GLOBAL] = "<="

    groups: list[list[str]] = []
    ranked = [standing for standing in findings.ranking() if standing.rank]
    for standing in sorted(ranked, key=lambda standing: standing.missing):
        alike = (g for g in groups if all(observed[own, standing.bound] == "=" for own in g))
        group = next(alike, None)
        if group is None:
            groups.append([standing.bound])
        else:
            group.append(standing.bound)

    # Sorting by the number of groups below also breaks any circle that partial bounds could make.
    leaders = [group[0] for group in groups]
    groups.sort(key=lambda group: sum(observed.get((own, group[0])) == "<=" for own in leaders))
    below: list[set[int]] = []
    edges = []
    for j, upper in enumerate(groups):
        below.append(set())
        for i in reversed(range(j)):
            if observed[groups[i][0], upper[0]] == "<=" and i not in below[j]:
                is_proven = any(proven[low, high] == "<=" for low in groups[i] for high in upper)
                edges.append(Edge(i, j, is_proven))
                below[j] |= {i, *below[i]}
    return Order(groups, edges)
