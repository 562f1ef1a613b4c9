"""A study as users hold it."""

from pathlib import Path

from ..findings.summary import Findings
from ..reports import tables
from ..reports.render import as_html
from ..reports.screen import as_text
from ..storage.folder import read_study


class Comparison(Findings):
    """A study's findings, which show as their ranking at a prompt and in Jupyter.

    `records`, `checks`, `ranking()` and `dominance` are lists fit for `pandas.DataFrame`.
    """

    def __repr__(self) -> str:
        return f"{as_text(tables.ranking(self, self.ranking()))}\n{self.verdict}"

    def _repr_html_(self) -> str:
        return f"<p><b>{self.verdict}</b></p>\n{as_html(tables.ranking(self, self.ranking()))}"


def open_study(folder: str | Path) -> Comparison:
    """The comparison stored in a folder, finished or not."""
    return Comparison(*read_study(Path(folder)))
