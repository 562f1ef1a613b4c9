"""Draw a report's figures, and have the report written around them."""

from pathlib import Path

from ..findings.summary import Findings
from ..reports.documents import write_documents
from .figures import plot_closed, plot_profile, plot_tradeoff
from .style import any_glyphs, blank_figure

_FIGURES = {
    "closed": ("Instances closed against the gap", plot_closed),
    "profile": ("Dolan-Moré profile of time", plot_profile),
    "tradeoff": ("Gap against time", plot_tradeoff),
}


def write_report(comparison: Findings, folder: str | Path) -> Path:
    """Write report.html, tables.md, tables.tex, tables/ and figures/. Returns the page's path."""
    figures = Path(folder, "figures")
    figures.mkdir(parents=True, exist_ok=True)
    pictures = {}
    for name, (title, draw) in _FIGURES.items():
        figure = blank_figure(7.6, 4.2)
        draw(comparison, figure.subplots())
        with any_glyphs():
            figure.savefig(figures / f"{name}.pdf")
            figure.savefig(figures / f"{name}.png", dpi=160)
        pictures[name] = title, (figures / f"{name}.png").read_bytes()
    return write_documents(comparison, Path(folder), pictures)
