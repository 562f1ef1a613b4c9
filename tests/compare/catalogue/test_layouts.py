"""Published tables as scripts write them. All are about the paper's example."""

import pytest

from compare import compare
from compare.catalogue.published import read_published

from ...support import DATA

TABLES = DATA / "cases" / "beside"
SIZES = {"example": 2, "other": 3}
LONG = {"sdp": -4.2500001, "kronecker": -4.0337331}


def read(tmp_path, text, columns=None):
    (tmp_path / "t.csv").write_text(text)
    bounds = read_published([tmp_path / "t.csv"], SIZES, columns)
    return {bound.name: bound.values["example"][0] for bound in bounds}


@pytest.mark.parametrize("columns", [None, "instance=source,bound=method,value=dual", "value=Dual"])
def test_a_row_for_each_method(example, columns):
    study = compare(
        {"example": example}, "dual", published=TABLES / "table-long.csv", columns=columns
    )
    found = {r.bound: (r.value, r.seconds) for r in study.records if r.solver == "published"}
    assert found == {"sdp": (LONG["sdp"], 0.01), "kronecker": (LONG["kronecker"], 0.03)}
    assert study.ok


def test_a_size_is_no_bound(tmp_path):
    assert read(tmp_path, (TABLES / "table-with-N.csv").read_text()) == {"Earlier": -4.25}


@pytest.mark.parametrize(
    ("text", "columns", "expected"),
    [
        ("file,k,A,A_time,CPU (s),iters\nexample,2,-5,1.5,2,7\nother,3,-6,1,2,8", None, {"A": -5}),
        (",n,path,lb\n0,2,C:\\sets\\example.mat,-5", None, {"lb": -5}),
        ("name;relaxation;obj\nexample;a;-5,5\nexample;b;-4,5", None, {"a": -5.5, "b": -4.5}),
        ("name,method,obj\nexample,a,-5\nother,a,-6", None, {"a": -5}),
        ("name,x,y,z\nexample,-5,-6,-7", "value=x,value=Z", {"x": -5, "z": -7}),
        ("i,m1,x,y\nexample,a,-5,-6", "bound=m1,value=x,value=y", {"a x": -5, "a y": -6}),
        ("i,kind,v\nexample,1,-6\nexample,2,-5", "bound=kind,value=v", {"1": -6, "2": -5}),
        ("i,method,v\nexample,a,-5\nexample,a,-5.0\nexample,b,", None, {"a": -5}),
    ],
    ids=range(8),
)
def test_layouts(tmp_path, text, columns, expected):
    assert read(tmp_path, text, columns) == expected


@pytest.mark.parametrize(
    ("text", "columns", "cause"),
    [
        ("i,method,x,y\nexample,a,-5,-6\nexample,b,-5,-6", None, "'x', 'y'.*bound=method,value=x"),
        ("i,p,q,v\nexample,a,c,-5\nexample,b,d,-6", None, "which column names the methods"),
        (
            "i,method,v\nexample,a,-5\nexample,b,-5\nexample,a,-6",
            None,
            "line 4: example.* a;.*line 2",
        ),
        ("i,v\nexample,-5", "value=w", "'w' is not there; the columns are 'i', 'v'"),
        ("i,v,time\nexample,-5,1", "value=time", "sizes or times"),
        ("i,v\nexample,-5", "instance=v", "names none of the instances"),
        ("i,v\nexample,-5", "method=v", "cannot read 'method=v'"),
        ("i,v,w,t\nexample,-5,-5,1", "seconds=t", "cannot serve several"),
    ],
    ids=range(8),
)
def test_what_is_unclear_is_an_error(tmp_path, text, columns, cause):
    with pytest.raises(ValueError, match=cause):
        read(tmp_path, text, columns)


def test_a_rounded_value_ties_with_what_rounds_to_it(example):
    study = compare({"example": example}, "soc-rlt,ksoc", published=TABLES / "table-rounded.csv")
    assert {s.bound: s.rank for s in study.ranking()} == {"ksoc": 1, "soc-rlt": 2, "Earlier": 2}
    observed = {(pair.first, pair.second): pair.observed for pair in study.dominance}
    assert (observed["soc-rlt", "Earlier"], observed["ksoc", "Earlier"]) == ("=", ">=")
