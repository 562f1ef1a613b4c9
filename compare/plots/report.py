"""Draw a report's figures, and have the report written around them."""

from collections.abc import Mapping
from pathlib import Path

from ..findings.summary import Findings, checked_labels
from ..reports.documents import write_documents
from .figures import plot_closed, plot_profile, plot_tradeoff
from .hasse import plot_order, size_of_order
from .style import blank_figure, for_print

_COLUMN_INCHES, _PLOT_INCHES, _FONT_POINTS = 3.4, 2.4, 8
_FIGURES = {
    "closed": ("Instances closed against the gap", plot_closed),
    "profile": ("Dolan-Moré profile of time", plot_profile),
    "tradeoff": ("Gap against time", plot_tradeoff),
    "order": ("The order of the bounds", plot_order),
}


def write_report(
    comparison: Findings,
    folder: str | Path,
    labels: Mapping[str, str] | None = None,
    *,
    title: str | None = None,
) -> Path:
    """Write the page, tables.md, tables.tex, values.csv, tables/ and figures/.

    `labels` gives bounds their display names, and `title` names the report. Returns
    the page's path.
    """
    plan, about = comparison._plan, comparison.about
    labels = about.get("labels", {}) | checked_labels(plan, labels or {})
    findings = Findings(plan, comparison._outcomes, about | {"labels": labels})
    figures = Path(folder, "figures")
    figures.mkdir(parents=True, exist_ok=True)
    pictures = {}
    for name, (heading, draw) in _FIGURES.items():
        with for_print(_FONT_POINTS):
            figure = blank_figure(_COLUMN_INCHES, _PLOT_INCHES)
            legend = draw(findings, figure.subplots()).get_legend()
            if draw is plot_order:
                figure.set_size_inches(size_of_order(findings))
            elif legend:
                figure.set_figheight(_PLOT_INCHES + legend.get_window_extent().height / figure.dpi)
            figure.savefig(figures / f"{name}.pdf")
            figure.savefig(figures / f"{name}.png", dpi=300)
        pictures[name] = heading, (figures / f"{name}.png").read_bytes()
    return write_documents(findings, Path(folder), pictures, title)
