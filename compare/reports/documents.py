"""The report of a comparison: one HTML page, and its tables and figures for a paper."""

import base64
import html
from pathlib import Path

from ..findings.summary import Findings
from .render import as_html, as_latex, as_markdown, latex_text
from .tables import Table, every_table

_ORDER = (
    "checks",
    "irregular",
    "ranking",
    "ranking-by-n",
    "dominance",
    "pairs",
    "closed",
    "profile",
    "tradeoff",
    "hardest",
)
_FOLDED = ("pairs",)

_CSS = """
body { font: 15px/1.5 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem;
  color: #1a1a1a; background: #fff }
h2 { font-size: 1.2rem; margin: 2.2rem 0 .5rem }
section, details { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; font-size: 14px }
th, td { padding: .15rem .55rem }
th { border-bottom: 1.5px solid #444 }
td { white-space: pre; vertical-align: top }
td[style*=left]:last-child { white-space: normal }
tbody tr:nth-child(even) { background: #f4f5f7 }
tbody tr.fail { background: #fbe3d6; font-weight: 600 }
img { width: 100%; max-width: 48rem }
summary { cursor: pointer }
.note { color: #555; font-size: 13px }
.verdict { padding: .8rem 1rem; font-weight: 600; border-left: 6px solid #009E73;
  background: #e6f5f1 }
.verdict.partial { border-color: #E69F00; background: #fdf3dc }
.verdict.bad { border-color: #D55E00; background: #fbe3d6 }
"""
_PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper,landscape,margin=12mm]{geometry}
\usepackage{booktabs,longtable}
\begin{document}
\footnotesize
"""


def write_documents(
    comparison: Findings, folder: Path, pictures: dict[str, tuple[str, bytes]]
) -> Path:
    """`pictures` has each figure's title and PNG data. Returns the page's path."""
    (folder / "tables").mkdir(parents=True, exist_ok=True)
    tables = every_table(comparison)
    _write_tables(tables, comparison.verdict, folder)

    sections = {}
    for name, table in tables.items():
        title, body = html.escape(table.title), as_html(table)
        sections[name] = (
            f"<details><summary>{title}</summary>\n{body}</details>"
            if name in _FOLDED
            else f"<section><h2>{title}</h2>\n{body}</section>"
        )
    for name, (title, picture) in pictures.items():
        source = "data:image/png;base64," + base64.b64encode(picture).decode()
        sections[name] = f'<section><h2>{title}</h2><img alt="{title}" src="{source}"></section>'

    complete = all(check.verdict == "pass" for check in comparison.checks)
    tone = "bad" if not comparison.ok else "" if complete else "partial"
    page = folder / "report.html"
    lines = [
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>Bounds for the CDT problem</title><style>{_CSS}</style></head><body>",
        "<h1>Bounds for the CDT problem</h1>",
        f'<p class="verdict {tone}">{html.escape(comparison.verdict)}</p>',
        *(sections[name] for name in _ORDER if name in sections),
        f"<section><h2>Setting</h2>\n{as_html(_setting(comparison))}</section></body></html>\n",
    ]
    page.write_text("\n".join(lines), encoding="utf-8")
    return page


def _write_tables(tables: dict[str, Table], verdict: str, folder: Path) -> None:
    markdown, latex = [verdict + "\n"], [_PREAMBLE + latex_text(verdict)]
    for name in _ORDER:
        own = folder / "tables" / f"{name}.tex"
        if (table := tables.get(name)) is None:
            own.unlink(missing_ok=True)  # left by a report on the unfinished study
            continue
        own.write_text(as_latex(table), encoding="utf-8")
        markdown.append(f"## {table.title}\n\n{as_markdown(table)}")
        body = as_latex(table, "longtable")
        latex.append(f"\\section*{{{table.title}}}\n{latex_text(table.note)}\n{body}")
    (folder / "tables.md").write_text("\n".join(markdown), encoding="utf-8")
    (folder / "tables.tex").write_text("\n".join([*latex, "\\end{document}\n"]), encoding="utf-8")


def _setting(comparison: Findings) -> Table:
    def words(value: object) -> str:
        return ", ".join(value) if isinstance(value, list) else str(value).replace("None", "none")

    rows = [
        [part, "; ".join(f"{name}: {words(value)}" for name, value in entries.items())]
        for part, entries in comparison.about.items()
    ]
    return Table("Setting", ["Part", "Details"], "ll", rows)
