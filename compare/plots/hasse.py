"""The order of the bounds as a Hasse diagram, with the strongest on top."""

import textwrap
from statistics import mean

import matplotlib
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from ..findings.order import Order, order_of
from ..findings.summary import PARTIAL, Findings
from ..reports.tables import ON_PARTIAL
from .style import BLACK, BLUE, GREY, axes_or_new, literal

# Lengths are in units of the font size.
_LETTER, _LINE = 0.62, 1.25
_BETWEEN_BOXES, _BETWEEN_LAYERS = 2.0, 2.4
_LEAST_WIDTH, _LEGEND, _MARGIN = 24, 4, 2
_BEND = 0.2  # of an edge that passes a layer, so that it misses the boxes there
_NAME_WIDTH = 24  # letters
_PROVEN = {"color": BLACK, "linestyle": "-"}
_OBSERVED = {"color": GREY, "linestyle": "--"}


def plot_order(comparison: Findings, ax: Axes | None = None) -> Axes:
    """A line leads up from a bound to one that is at least as high on every instance.

    It is solid if a theorem says so, and dashed if that was only observed. Bounds that agree share
    a box. Those with no path between them are incomparable.
    """
    order = order_of(comparison)
    ax = axes_or_new(ax, size_of_order(comparison))
    texts, (places, width, height) = _texts(comparison, order), _laid_out(comparison, order)
    look = {"boxstyle": "round,pad=0.35", "facecolor": "white", "edgecolor": BLUE}
    boxes = [
        ax.text(*place, _literal_lines(text), ha="center", va="center", bbox=look, zorder=3)
        for text, place in zip(texts, places, strict=True)
    ]
    layers = _layers(order)
    for lower, upper, is_proven in order.edges:
        (x, _), (other_x, _) = places[lower], places[upper]
        bend = _BEND * (layers[upper] - layers[lower] > 1) * (1 if x + other_x >= 0 else -1)
        line = FancyArrowPatch(
            places[lower],
            places[upper],
            arrowstyle="-",
            connectionstyle=f"arc3,rad={bend}",
            patchA=boxes[lower].get_bbox_patch(),
            patchB=boxes[upper].get_bbox_patch(),
            clip_on=False,
        )
        line.set(**(_PROVEN if is_proven else _OBSERVED))
        ax.add_patch(line)
    ax.set(xlim=(-width / 2, width / 2), ylim=(0, height))
    ax.set_axis_off()
    handles = [Line2D([], [], label="proven"), Line2D([], [], label="only observed")]
    for handle, own in zip(handles, (_PROVEN, _OBSERVED), strict=True):
        handle.set(**own)
    note = ON_PARTIAL if any(PARTIAL in text for text in texts) else None
    ax.legend(
        handles=handles,
        title=note,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=2,
        frameon=False,
    )
    return ax


def size_of_order(comparison: Findings) -> tuple[float, float]:
    """The inches that the diagram needs at the present font size, so that no two boxes meet."""
    _, width, height = _laid_out(comparison, order_of(comparison))
    inch = 72 / float(matplotlib.rcParams["font.size"])
    return (width + _MARGIN) / inch, (height + _LEGEND + _MARGIN) / inch


def _literal_lines(text: str) -> str:
    return "\n".join(map(literal, text.split("\n")))


def _texts(comparison: Findings, order: Order) -> list[str]:
    def name(label: str) -> str:
        return textwrap.fill(comparison.shown(label), _NAME_WIDTH, break_on_hyphens=False)

    return ["\n= ".join(map(name, group)) for group in order.groups]


def _layers(order: Order) -> list[int]:
    """For each group, the length of the longest path up to it."""
    layers = [0] * len(order.groups)
    for lower, upper, _ in order.edges:
        layers[upper] = max(layers[upper], layers[lower] + 1)
    return layers


def _laid_out(comparison: Findings, order: Order) -> tuple[list[tuple[float, float]], float, float]:
    """The centre of each box, and the width and height of the whole."""
    lines = [text.split("\n") for text in _texts(comparison, order)]
    widths = [_LETTER * max(map(len, own)) + _BETWEEN_BOXES for own in lines]
    layers = _layers(order)
    places = [(0.0, 0.0)] * len(lines)
    width, bottom = 1.0, 0.0
    for layer in range(max(layers, default=0) + 1):
        # Each box goes near the mean of those that lead to it, which avoids most crossings.
        members = [k for k, own in enumerate(layers) if own == layer]
        members.sort(key=lambda k: mean([places[i][0] for i, j, _ in order.edges if j == k] or [0]))
        height = _LINE * max((len(lines[k]) for k in members), default=1) + _BETWEEN_LAYERS
        left = -sum(widths[k] for k in members) / 2
        width = max(width, -2 * left)
        for k in members:
            places[k] = left + widths[k] / 2, bottom + height / 2
            left += widths[k]
        bottom += height
    return places, max(width + 2 * _BETWEEN_BOXES, _LEAST_WIDTH), bottom
