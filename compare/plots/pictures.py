"""Pictures of one problem: its geometry, its dual functions, and the ladder of its bounds."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from lagrangian import CDT, Result, Step, kkt_points, solve, subproblem, two_cut_bound
from lagrangian.api.kkt import KKTPoints
from lagrangian.numerics.arrays import Array

from ..catalogue.bounds import GLOBAL, KKT, BoundLike
from ..studies.run import compare
from .style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    axes_or_new,
    literal,
    style,
    styles,
)

_MESH = 401
_MARGIN = 1.3  # the picture's half-width, relative to the ball's
_MULTIPLIERS = 120
_BELOW: dict[str, Any] = {
    "loc": "upper center",
    "bbox_to_anchor": (0.5, -0.15),
    "ncols": 2,
    "frameon": False,
}


def plot_step(
    problem: CDT, step: Step | Result, ax: Axes | None = None, *, kkt: bool = False
) -> Axes:
    """For n = 2: both sets, the contours of f, a step's cuts and minimisers, any KKT points."""
    if problem.n != 2:
        raise ValueError(f"the geometry can be drawn for n = 2 only, but n = {problem.n}")
    ax = axes_or_new(ax, (5.2, 5.8))
    x, y = _mesh(problem)
    f, h, ball = (
        np.einsum("ijk,kl,ijl->ij", y, M, y) + y @ m - constant
        for M, m, constant in (
            (problem.Q, problem.q, 0.0),
            (problem.A, problem.a, problem.a0),
            (np.eye(2), np.zeros(2), 1.0),
        )
    )
    horizontal, vertical = x[..., 0], x[..., 1]
    handles: list[Line2D | Patch] = []

    def border(values: Array, label: str, colour: str, line: Any) -> None:
        if values.min() < 0 < values.max():
            ax.contour(horizontal, vertical, values, [0], colors=colour, linestyles=line)
            if label not in (handle.get_label() for handle in handles):
                handles.append(Line2D([], [], color=colour, linestyle=line, label=label))

    if f.min() < f.max():
        ax.contour(horizontal, vertical, f, 14, colors=GREY, linewidths=0.4, linestyles="-")
        handles.append(Line2D([], [], color=GREY, linewidth=0.4, label="contours of f"))
    if (worst := np.maximum(h / (np.abs(h).max() or 1), ball)).min() < 0:
        ax.contourf(horizontal, vertical, worst, [worst.min(), 0], colors=BLUE, alpha=0.12)
        handles.append(Patch(color=BLUE, alpha=0.12, label="feasible set"))
    border(ball, "ball", RED, "-")
    border(h, "ellipsoid H", BLUE, ":")
    for cut in step.cuts:
        border(x @ cut.normal - cut.offset, "cut", GREEN, "--")
    for point, label, marker, colour, size in (
        (solve(problem).x, "optimum", "*", ORANGE, 17),
        (step.inside, "minimiser in H", "x", BLACK, 9),
        (step.outside, "minimiser outside H", "o", BLACK, 9),
    ):
        if point is not None:
            face = colour if marker == "*" else "none"
            handles += ax.plot(*point, marker, c=colour, mfc=face, ms=size, mew=1.8, label=label)
    points = kkt_points(problem) if kkt else KKTPoints()
    for label, minimiser, marker in (
        ("local minimiser", True, "s"),
        ("other KKT point", False, "^"),
    ):
        if own := [point.x for point in points if bool(point.local_minimiser) == minimiser]:
            label += "" if points.complete else " (perhaps not all)"
            handles += ax.plot(*np.transpose(own), marker, c=PURPLE, ms=6, label=label)
    multiplier = "" if step.multiplier is None else f" at λ = {step.multiplier:.4g}"
    ax.set(aspect="equal", xlabel="$x_1$", ylabel="$x_2$")
    ax.set_title(f"Bound {step.value:.6g}{multiplier}")
    ax.legend(handles=handles, **_BELOW)
    return ax


def plot_dual(problem: CDT, ax: Axes | None = None) -> Axes:
    """The dual function with 0, 1 and 2 cuts, each with its maximum, below the optimum."""
    optimum = _optimum(problem)
    ax = axes_or_new(ax, (6.4, 4.8))
    steps = two_cut_bound(problem).steps
    unit = problem.scale / (np.abs(problem.A).max() + np.abs(problem.a).max() or 1.0)
    end = 1.6 * steps[0].multiplier or unit
    multipliers = np.union1d(np.linspace(0, end, _MULTIPLIERS), [s.multiplier for s in steps])
    lowest = optimum
    names = ("dual", "no cut"), ("one-cut", "one cut"), ("two-cut", "two cuts")
    for number, (step, (name, label)) in enumerate(zip(steps, names, strict=False)):
        values = [subproblem(problem, lam, step.cuts).value for lam in multipliers]
        peak = [int(np.searchsorted(multipliers, step.multiplier))]
        look = style(name).keywords(markevery=peak, linewidth=3.2 - number)
        ax.plot(multipliers, values, label=f"{label}: {step.value:.6g}", **look)
        lowest = min(lowest, values[-1])
    ax.axhline(optimum, color=BLACK, linewidth=0.8, label=f"optimum: {optimum:.6g}")
    if (depth := optimum - lowest) > 1e-9 * problem.variation:
        ax.set_ylim(lowest - 0.05 * depth, optimum + 0.1 * depth)
    ax.set(xlabel="multiplier λ", ylabel="minimum of f + λh", title="The dual function")
    ax.legend(**_BELOW)
    return ax


def plot_ladder(
    problem: CDT, ax: Axes | None = None, bounds: str | Iterable[BoundLike] = "all"
) -> Axes:
    """The bounds from the weakest up, each at its distance below the optimum."""
    optimum = _optimum(problem)
    ax = axes_or_new(ax)
    comparison = compare(problem, bounds)
    rungs = [
        (record, own)
        for record, own in zip(comparison.records, styles(comparison._grid.columns), strict=True)
        if record.bound not in (GLOBAL, KKT)
    ]
    rungs.sort(key=lambda rung: -np.inf if rung[0].value is None else rung[0].value)
    labels = []
    for height, (record, own) in enumerate(rungs):
        value = "" if record.value is None else f"  {record.value:.6g}"
        status = "" if record.status == "optimal" else f" ({record.status})"
        labels.append(literal(record.bound + value + status))
        if record.value is not None:
            ax.plot([record.value, optimum], [height, height], markevery=[0], **own.keywords())
    ax.axvline(optimum, color=BLACK, linewidth=0.8)
    ax.set_yticks(range(len(rungs)), labels)
    ax.locator_params(axis="x", nbins=5)
    ax.set(xlabel="lower bound", title=f"Below the optimum {optimum:.6g}")
    return ax


def _optimum(problem: CDT) -> float:
    solution = solve(problem)
    if solution.x is None:
        raise ValueError(f"there is nothing to draw: {solution.message or solution.status}")
    return solution.value


def _mesh(problem: CDT) -> tuple[Array, Array]:
    """A grid around the ball, in the user's coordinates and in those of the unit ball."""
    basis = np.dot(problem.frame.basis, np.eye(2))
    offsets = np.linspace(-_MARGIN, _MARGIN, _MESH)[:, None] * np.linalg.norm(basis, axis=1)
    shifts = np.stack(np.meshgrid(*offsets.T), axis=-1)
    return problem.frame.origin + shifts, shifts @ np.linalg.inv(basis).T
