"""What was released stays: each exported name with its parameters, each command with its flags."""

import inspect
import json
import pkgutil

import pytest

from compare import compare
from compare.cli import app

from .support import DATA

RELEASED = json.loads((DATA / "surface-cc6cf58.json").read_text())


@pytest.mark.parametrize("name", RELEASED["names"])
def test_every_released_call_still_binds(name):
    signature = inspect.signature(pkgutil.resolve_name(name))
    now = {key: p for key, p in signature.parameters.items() if key != "self"}
    released = RELEASED["names"][name]
    for place, (key, kind, optional) in enumerate(released):
        assert now[key].kind.name == kind
        assert kind != "POSITIONAL_OR_KEYWORD" or list(now)[place] == key
        assert not optional or now[key].default is not now[key].empty
    for key in now.keys() - {key for key, _, _ in released}:
        assert now[key].default is not now[key].empty


@pytest.mark.parametrize("name", RELEASED["members"])
def test_every_released_member_is_there(name):
    kind = pkgutil.resolve_name(name)
    assert set(RELEASED["members"][name]) <= {*dir(kind), *inspect.get_annotations(kind)}


@pytest.mark.parametrize("name", RELEASED["commands"])
def test_every_released_flag_is_there(name):
    flags = {flag for parameter in app.commands[name].params for flag in parameter.opts}
    assert set(RELEASED["commands"][name]) <= flags


def test_the_columns_of_the_csv_files(example, tmp_path):
    compare(example, "dual,one-cut", out=tmp_path)
    assert {p.stem: p.read_text().splitlines()[0] for p in tmp_path.glob("*.csv")} == {
        "results": "instance,n,bound,solver,value,upper,gap,seconds,status",
        "checks": "relation,solver,verdict,passed,failed,unchecked,worst_deviation,"
        "worst_instance,tolerance,theorem",
        "dominance": "first,second,compared,first_stronger,first_lead,second_stronger,"
        "second_lead,observed,proven",
    }
