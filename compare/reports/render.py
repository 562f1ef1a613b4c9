"""A table in the terminal, HTML, Markdown and LaTeX. In each, a name stays plain text."""

import html
import io
import re
import textwrap
from collections.abc import Sequence

from rich import box
from rich.console import Console, Group
from rich.table import Table as RichTable
from rich.text import Text

from ..text import printable
from .tables import Table

_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "|": r"\textbar{}",
    "<": "$<$",
    ">": "$>$",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
_ACCENTED = set("àáâãäåçèéêëìíîïñòóôõöøùúûüýÿßÀÁÂÃÄÅÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝ")  # pdflatex has these
_NOTE_WIDTH = 80


def as_rich(table: Table) -> Group:
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for name, side in zip(table.header, table.align, strict=True):
        grid.add_column(Text(name), justify="left" if side == "l" else "right", overflow="fold")
    for row in _cells(table, "\n"):
        grid.add_row(*(Text(cell, "bold red" if cell == "FAIL" else "") for cell in row))
    note = [Text(textwrap.fill(table.note, _NOTE_WIDTH), "dim")] if table.note else []
    return Group(Text(table.title, "bold"), grid, *note)


def as_text(table: Table) -> str:
    buffer = io.StringIO()
    Console(file=buffer, width=200, color_system=None, force_jupyter=False).print(as_rich(table))
    return buffer.getvalue()


def as_html(table: Table) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        inner = "".join(
            f'<{tag} style="text-align:{"left" if side == "l" else "right"}">'
            f"{html.escape(cell)}</{tag}>"
            for cell, side in zip(cells, table.align, strict=True)
        )
        return f'<tr class="fail">{inner}</tr>' if "FAIL" in cells else f"<tr>{inner}</tr>"

    body = "\n".join(line("td", row) for row in _cells(table, "\n"))
    note = f'\n<p class="note">{html.escape(table.note)}</p>' if table.note else ""
    head = line("th", table.header)
    return f"<table>\n<thead>{head}</thead>\n<tbody>\n{body}\n</tbody>\n</table>{note}"


def as_markdown(table: Table) -> str:
    rule = [":--" if side == "l" else "--:" for side in table.align]
    rows = [[_markdown(cell) for cell in row] for row in (table.header, *_cells(table, " "))]
    lines = [f"| {' | '.join(row)} |" for row in (rows[0], rule, *rows[1:])]
    return "\n".join(lines) + "\n" + (f"\n{_markdown(table.note)}\n" if table.note else "")


def as_latex(table: Table, environment: str = "tabular") -> str:
    """A booktabs table, to \\input."""
    header, *rows = (
        " & ".join(map(latex_text, row)) + r" \\" for row in (table.header, *_cells(table, " "))
    )
    lines = [rf"\begin{{{environment}}}{{{table.align}}}", r"\toprule", header, r"\midrule", *rows]
    return "\n".join([*lines, r"\bottomrule", rf"\end{{{environment}}}", ""])


def latex_text(text: str) -> str:
    escaped = "".join(
        _LATEX.get(c, c) if c.isascii() or c in _ACCENTED else f"(U+{ord(c):04X})" for c in text
    )
    escaped = escaped.replace("$<$=", r"$\le$").replace("$>$=", r"$\ge$")
    return re.sub(r"-(?=-)", "-{}", escaped)


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*\[\]|~$&]|<(?!=)|(?<![A-Za-z0-9])_|_(?![A-Za-z0-9]))", r"\\\1", text)


def _cells(table: Table, line_break: str) -> list[list[str]]:
    """Only a numeric cell may have a line break of its own."""
    return [
        [
            printable(cell) if side == "l" else cell.replace("\n", line_break)
            for cell, side in zip(row, table.align, strict=True)
        ]
        for row in table.rows
    ]
