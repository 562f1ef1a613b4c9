"""Every public name of the core teaches, and every example in a docstring runs."""

import ast
import doctest
import importlib
import inspect
import pkgutil

import pytest

import lagrangian
import relaxations

from .support import ROOT

PACKAGES = lagrangian, relaxations
PUBLIC = [getattr(package, name) for package in PACKAGES for name in package.__all__]
MODULES = [
    module.name
    for package in PACKAGES
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
    if ".solvers.with_" not in module.name  # these import their solver
]


def test_the_examples_print_what_they_say():
    results = {name: doctest.testmod(importlib.import_module(name)) for name in MODULES}
    assert [name for name, result in results.items() if result.failed] == []
    assert sum(result.attempted for result in results.values()) >= len(PUBLIC)


@pytest.mark.parametrize("item", PUBLIC, ids=lambda item: item.__name__)
def test_a_public_name_has_an_example_and_explains_its_parameters(item):
    text = inspect.getdoc(item)
    assert ">>>" in text
    if inspect.isfunction(item):
        assert "Returns\n" in text
        listed = text.partition("Parameters\n")[2].partition("Returns\n")[0]
        assert [name for name in inspect.signature(item).parameters if name not in listed] == []


def test_the_core_has_one_step_a_line():
    files = [path for package in PACKAGES for path in (ROOT / package.__name__).rglob("*.py")]
    trees = {path: ast.walk(ast.parse(path.read_text(encoding="utf-8"))) for path in files}
    assert not [name for name, nodes in trees.items() if ast.NamedExpr in map(type, nodes)]
