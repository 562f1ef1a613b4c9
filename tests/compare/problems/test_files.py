import io
import json
import pickle
import zipfile

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

from compare import generate, load, save
from compare.findings.records import Instance
from compare.problems.formats import tree
from lagrangian import CDT, Ellipsoid, solve

from ...support import EXAMPLE, STATED

TEXT = json.dumps(EXAMPLE, indent=1)


def mat(**fields):
    savemat(buffer := io.BytesIO(), fields, do_compression=True)
    return buffer.getvalue()


def npz(**fields):
    np.savez_compressed(buffer := io.BytesIO(), **fields)
    return buffer.getvalue()


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def changed(**change):
    return json.dumps(EXAMPLE | change).encode()


def digest(problem):
    return Instance.of("", problem).digest


GOOD = {
    "bom.json": TEXT.encode("utf-8-sig"),
    "utf16.json": TEXT.encode("utf-16"),
    "utf16be.json": TEXT.encode("utf-16-be"),
    "crlf.JSON": TEXT.replace("\n", "\r\n").encode(),
    "cp1252.json": json.dumps(EXAMPLE | {"by": "Moré"}, ensure_ascii=False).encode("cp1252"),
    "vectors.json": changed(q=[[1], [1]], a=[[0, 0]], a0=[[2]]),
    "quoted.json": changed(q=["1", " 1.0e0 "], a0="2"),
    "extra.json": changed(c="a comment", H=None, nested={"Q": 1}),
    "plain.npz": npz(**EXAMPLE),
    "extra.NPZ": npz(**EXAMPLE | {"a0": "2"}, notes=np.array({"a": 1}, dtype=object)),
    "plain.MAT": mat(**EXAMPLE, notes={"a": 1}),
    "sparse.mat": mat(
        **EXAMPLE | {"A": sparse.csc_array(np.diag([3.0, 1])), "q": np.uint8([1, 1])}
    ),
    "clutter.ZIP": zipped({"d/p.json": TEXT, "__MACOSX/d/._p.json": "x", "d/read.me": "x"}),
    "nested.zip": zipped({"inner.zip": zipped({"p.mat": mat(**EXAMPLE)})}),
}

BAD = {
    "empty.json": (b"", "not a readable .json file"),
    "cut.json": (TEXT[:40].encode(), "line"),
    "list.json": (b"[1]", "must be an object"),
    "case.json": (
        TEXT.replace('"a0"', '"A0"').encode(),
        "missing key a0 .*'Q', 'q', 'A', 'a', 'A0'",
    ),
    "twice.json": (TEXT.replace('"a0"', '"a0": 3, "a0"').encode(), "a0 stands twice"),
    "comma.json": (changed(a0="2,5"), "a0 must hold numbers"),
    "null.json": (changed(q=[1, None]), "q must hold numbers"),
    "true.json": (changed(a0=True), "a0 must hold numbers"),
    "nan.json": (changed(q=[1, float("nan")]), "q contains NaN"),
    "indefinite.json": (changed(A=[[1, 0], [0, -1]]), "A must be positive semidefinite"),
    "frame.json": (changed(frame_offset=1), "a frame needs"),
    "deep.json": (b"[" * 100_000, "nested too deeply"),
    "deeper.json": (changed(a0=[[[[[2]]]]]), "a0 is nested"),
    "text.mat": (b"not a mat file", "not a readable .mat file"),
    "hdf5.mat": (
        b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF\r\n\x1a\n",
        "not a readable .mat file",
    ),
    "cell.mat": (mat(**EXAMPLE | {"q": {"a": 1}}), "q must be a numeric array"),
    "huge.mat": (mat(**EXAMPLE | {"Q": sparse.csc_array((10**5, 10**5))}), "Q: .*past the limit"),
    "theirs.mat": (mat(Q=1, c=1, r1=1, H=-1, h=0, r2=1), "H must be positive semidefinite"),
    "pickle.npz": (pickle.dumps(EXAMPLE), "not a readable .npz file"),
    "text.zip": (b"no zip", "not a readable zip"),
    "nothing.zip": (zipped({"read.me": "x"}), "holds no"),
    "deep.zip": (zipped({"a.zip": zipped({"b.zip": zipped({"p.json": TEXT})})}), "nested past"),
    "problem.txt": (TEXT.encode(), "not a folder or a file ending in"),
}


@pytest.mark.parametrize("name", GOOD)
def test_files_as_people_save_them(tmp_path, example, name):
    (tmp_path / name).write_bytes(GOOD[name])
    assert list(map(digest, load(tmp_path / name).values())) == [digest(example)]


@pytest.mark.parametrize("name", BAD)
def test_a_bad_file_is_named_with_the_cause(tmp_path, name):
    content, cause = BAD[name]
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match=f"{name}.*{cause}"):
        load(tmp_path / name)


@pytest.mark.parametrize("suffix", [".json", ".npz", ".mat"])
def test_what_is_saved_reads_back_exactly(tmp_path, suffix):
    ellipsoids = Ellipsoid([[2, 1], [1, 3]], [1, 2]), Ellipsoid(np.eye(2), [1, 2])
    framed = CDT.from_ellipsoids(-np.eye(2), [1, 0], *ellipsoids)
    for problem in (
        framed,
        *STATED.values(),
        CDT(-1, 0.1, 2, 0, 1),
        *generate("martinez", 4).values(),
    ):
        save(problem, tmp_path / f"p{suffix}")
        assert digest(load(tmp_path / f"p{suffix}")["p"]) == digest(problem)


def test_scalars_for_n_1_and_small_integers_that_would_wrap(tmp_path):
    (tmp_path / "one.json").write_text('{"Q": -1, "q": 0, "A": 4, "a": 0, "a0": 1}')
    twenty, zero = np.uint8(20), np.uint8([0, 0])
    content = mat(Q=-np.eye(2), c=zero, r1=twenty, H=np.eye(2), h=np.uint8([1, 0]), r2=twenty)
    (tmp_path / "wide.mat").write_bytes(content)
    optima = {name: solve(problem).value for name, problem in load(tmp_path).items()}
    assert optima == pytest.approx({"one": -0.25, "wide": -400})


def test_nothing_is_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    (tmp_path / "p.npz").write_bytes(npz(**EXAMPLE | {"q": np.array([Trap()])}))
    with pytest.raises(ValueError, match="q is a pickled object"):
        load(tmp_path / "p.npz")
    assert not (tmp_path / "sprung").exists()


def test_size_limits(tmp_path, monkeypatch):
    with (tmp_path / "big.json").open("wb") as stream:
        stream.truncate(tree.MAX_TEXT_BYTES + 1)
    with pytest.raises(ValueError, match="past the limit of 256 MiB"):
        load(tmp_path / "big.json")
    monkeypatch.setattr(tree, "MAX_BYTES", 2**20)
    (tmp_path / "bomb.zip").write_bytes(zipped({f"{k}.json": " " * 2**19 for k in range(3)}))
    with pytest.raises(ValueError, match=r"unpacked size .* past the limit of 1 MiB"):
        load(tmp_path / "bomb.zip")


def test_equal_stems_stay_distinct_and_clutter_is_passed_over(tmp_path, example):
    for name in ("a/p.json", "b/p.json", "b/p.mat", "b/v1.2.json", "x/c/r.json", "y/c/r.json"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        save(example, tmp_path / name)
    (tmp_path / "a" / "._p.json").write_text("resource fork")
    (tmp_path / "a" / "loop").symlink_to(tmp_path)
    names = list(load(tmp_path, tmp_path / "a" / "p.json"))
    assert names == ["p", "p.json", "p.mat", "v1.2", "x/c/r", "y/c/r"]
    assert list(load(tmp_path / "a" / "p.json", tmp_path / "b" / "p.json")) == ["a/p", "b/p"]
