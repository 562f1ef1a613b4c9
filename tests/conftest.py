import csv
import json
import os
from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

from compare import load
from lagrangian import paper_example

from .support import DATA, ROOT

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """The tests run side by side, and threads that wait for each other's cores slow them down."""
    with threadpool_limits(1):
        yield


@pytest.fixture
def example():
    return paper_example()


SHARED = ROOT.parent / "shared" / "data"


def needed(path, reason):
    if not path.exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return path.resolve()


def table(path):
    with path.open() as stream:
        rows = {row.pop("instance"): row for row in csv.DictReader(stream)}
    return {name: {key: float(value) for key, value in row.items()} for name, row in rows.items()}


def with_references(path, references):
    problems, rows = load(path), table(references)
    assert problems.keys() == rows.keys()
    return [(problems[name], row) for name, row in rows.items()]


@pytest.fixture(scope="session")
def public_zip():
    path = Path(os.environ.get("CDT_212", SHARED / "burer-anstreicher-212.zip"))
    return needed(path, "set CDT_212 to the zip of the 212 public instances")


@pytest.fixture(scope="session")
def burers_values():
    """His own SOC-RLT values, which are not ours to ship, with the optima."""
    return table(needed(SHARED / "burer-anstreicher-212.csv", "Burer's values are not at hand"))


@pytest.fixture(scope="session")
def public(public_zip):
    """The 212 instances, each with its reference values."""
    return with_references(public_zip, DATA / "references-212.csv")


@pytest.fixture(scope="session")
def lists():
    """The 26 problems with a list of constraints, by name, each with its reference values."""
    rows = table(DATA / "lists.csv")
    for path in (DATA / "cases" / "lists").iterdir():
        rows[path.stem] = {"optimum": json.loads(path.read_text())["optimum"]}
    return {
        name: (p, rows[name]) for name, p in load(DATA / "lists", DATA / "cases" / "lists").items()
    }


@pytest.fixture(scope="session")
def off_centre():
    return with_references(DATA / "off-centre", DATA / "off-centre.csv")
