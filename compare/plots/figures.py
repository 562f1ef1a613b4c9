"""The figures of a comparison. Each is a function of its records."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from lagrangian.numerics.arrays import Array

from ..findings.grid import CLOSED, Grid
from ..findings.summary import Findings
from .style import GREY, axes_or_new, literal, styles

_LEAST_GAP = 1e-8  # smaller gaps are drawn here
_CURVE_POINTS = 400


def plot_closed(comparison: Findings, ax: Axes | None = None) -> Axes:
    """The share of instances that each bound closes, against the gap that counts as closed."""
    grid, ax = comparison._grid, axes_or_new(ax)
    _distribution(ax, grid, np.where(grid.invalid, np.nan, grid.gaps), _LEAST_GAP, 10 * CLOSED)
    ax.axvline(CLOSED, color=GREY, linewidth=0.8)
    ax.set(xlabel="relative gap", ylabel="share of instances within this gap")
    return ax


def plot_profile(comparison: Findings, ax: Axes | None = None) -> Axes:
    """Dolan and Moré's profile of the time to close an instance. An open one takes forever."""
    grid, ax = comparison._grid, axes_or_new(ax)
    closed = (grid.gaps <= CLOSED) & ~grid.invalid
    seconds = np.where(closed, np.maximum(grid.seconds, 1e-9), np.inf)
    fastest = seconds.min(axis=1, keepdims=True)
    _distribution(ax, grid, seconds / np.where(np.isfinite(fastest), fastest, 1.0), 1.0, 2.0)
    ax.set(
        xlabel="time, as a multiple of the fastest bound that closes the instance",
        ylabel="share of instances closed within this time",
    )
    return ax


def plot_tradeoff(comparison: Findings, ax: Axes | None = None) -> Axes:
    """Each bound's mean gap against its mean time: better is lower and further left."""
    grid, ax = comparison._grid, axes_or_new(ax)
    standings = {standing.bound: standing for standing in comparison.ranking()}
    handles = []
    for label, own in zip(grid.labels, styles(grid.columns), strict=True):
        s = standings[label]
        seconds, gap = np.array([s.mean_seconds, s.mean_gap] if s.rank else [None, None], float)
        look = own.keywords(linestyle="none", markersize=9, mew=1.5)
        handles += ax.plot(seconds, np.maximum(gap, _LEAST_GAP), **look)
    if any(s.rank for s in standings.values()):
        ax.set(xscale="log", yscale="log")
    ax.set(xlabel="mean time in seconds", ylabel="mean relative gap")
    _finish(ax, grid, handles)
    return ax


def _distribution(ax: Axes, grid: Grid, values: Array, start: float, least_end: float) -> None:
    end = max(least_end, 1.5 * values[np.isfinite(values)].max(initial=0.0))
    levels = np.geomspace(start, end, _CURVE_POINTS)
    handles = []
    for j, own in enumerate(styles(grid.columns)):
        shares = np.searchsorted(np.sort(values[:, j]), levels, side="right") / len(values)
        marks = (j * 23 % 70, 70)  # staggered, so that curves that coincide stay visible
        handles += ax.step(levels, shares, where="post", markevery=marks, **own.keywords())
    ax.set(xscale="log", xlim=(start, end), ylim=(-0.02, 1.02))
    _finish(ax, grid, handles)


def _finish(ax: Axes, grid: Grid, handles: Sequence[Line2D]) -> None:
    labels = [" " + literal(label) for label in grid.labels]  # a leading _ would hide an entry
    ax.legend(
        handles, labels, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, handlelength=3
    )
    ax.grid(alpha=0.25)
