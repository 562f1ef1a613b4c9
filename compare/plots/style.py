"""One colour-blind-safe style for each bound, the same in every figure."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..catalogue.bounds import BOUNDS
from ..catalogue.published import PUBLISHED
from ..findings.records import Column
from ..text import printable

# The palette of Okabe and Ito, without its yellow, which is faint on white.
BLUE, ORANGE, GREEN, PURPLE = "#0072B2", "#E69F00", "#009E73", "#CC79A7"
RED, SKY, BLACK, GREY = "#D55E00", "#56B4E9", "#000000", "#777777"
WINE = "#882255"  # from Paul Tol's

BELOW: dict[str, Any] = {
    "loc": "upper center",
    "bbox_to_anchor": (0.5, -0.15),
    "ncols": 2,
    "frameon": False,
}
"""The keywords for a legend under its axes."""

_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, RED)
_MARKERS = "os^DvPX<>ph*d"
_LINES = {"native": "-", "conic": "--", "custom": "-."}
_SPECIAL = {
    "ksoc": SKY,
    "lifted": BLACK,
    "lifted-rlt": GREY,
    "global": BLACK,
    "sep": RED,
    "lasserre": WINE,
    "kkt": GREY,
}
_TWINS = {"shor": "dual", "sturm-zhang": "one-cut", "two-cut-sdp": "two-cut", "soc-rlt": "one-adj"}


@dataclass(frozen=True)
class Style:
    """A conic bound is dashed, in the colour of its nearest native bound."""

    colour: str
    marker: str
    line: str

    def keywords(self, **changes: Any) -> dict[str, Any]:
        face = self.colour if self.line == "-" else "none"
        look = {"color": self.colour, "marker": self.marker, "linestyle": self.line, "mfc": face}
        return look | changes


def style(bound: str, number: int = 0) -> Style:
    """`number` tells a user's bounds apart."""
    names = list(BOUNDS)
    if bound not in BOUNDS:
        return Style(_COLOURS[-1 - number % 5], "*dH8"[number % 4], _LINES["custom"])
    colour = _SPECIAL.get(bound) or _COLOURS[names.index(_TWINS.get(bound, bound)) % 5]
    return Style(colour, _MARKERS[names.index(bound) % len(_MARKERS)], _LINES[BOUNDS[bound].kind])


def styles(columns: Sequence[Column]) -> list[Style]:
    """A bound's further solvers are dotted."""
    names = [f" {c.bound}" if c.solver == PUBLISHED else c.bound for c in columns]
    custom = [name for name in names if name not in BOUNDS]
    own = [style(name, custom.index(name) if name in custom else 0) for name in names]
    return [
        Style(s.colour, s.marker, ":") if name in names[:j] else s
        for j, (name, s) in enumerate(zip(names, own, strict=True))
    ]


def literal(text: str) -> str:
    """A label that matplotlib shows as it is, not as mathematics."""
    return printable(text).replace("$", r"\$")


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (6.4, 4.8)) -> Axes:
    """The given axes, or those of a new pyplot figure."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=size, layout="constrained")[1]
    return ax


def blank_figure(width: float, height: float) -> Figure:
    """A figure that needs no screen and leaves pyplot's state alone."""
    return Figure(figsize=(width, height), layout="constrained")


@contextmanager
def for_print(font_size: float | None = None) -> Iterator[None]:
    """Embed fonts as TrueType, since journals reject matplotlib's default, Type 3.

    A name in a script that the font lacks is drawn as boxes, without a warning for each.
    """
    settings: Any = {"pdf.fonttype": 42, "ps.fonttype": 42} | (
        {"font.size": font_size} if font_size else {}
    )
    with warnings.catch_warnings(), matplotlib.rc_context(settings):
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield
