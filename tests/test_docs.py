"""The manual's Python examples and the notebooks run, and the manual's links lead somewhere."""

import re
import subprocess
import sys

import nbformat
import pytest
from nbclient import NotebookClient

from .support import ROOT, cdt

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_the_examples_print_what_their_comments_say(page, tmp_path):
    code = "\n".join(blocks(page, "python"))
    (script := tmp_path / "page.py").write_text(code, encoding="utf-8")
    run = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert set(re.findall(r"print\(.*\)  # (.*)", code)) <= set(run.stdout.splitlines())


def test_the_manuals_own_bound_runs_from_the_command_line(tmp_path):
    (tmp_path / "mymodule.py").write_text(blocks(ROOT / "docs" / "own-bound.md", "python")[0])
    run = cdt("compare", "--bounds", "dual,mymodule:my_bound", "--details", cwd=tmp_path)
    assert run.returncode == 0, run.stdout + run.stderr
    assert "my_bound <= upper" in run.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda p: p.stem)
def test_a_notebook_runs_and_is_stored_with_its_output(path, tmp_path):
    def kinds(notebook):
        cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
        return [{o.output_type for o in c.outputs if o.get("name") != "stderr"} for c in cells]

    notebook = nbformat.read(path, 4)
    stored = kinds(notebook)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    assert kinds(notebook) == stored
