"""One problem in one JSON, NumPy or MATLAB file. Nothing is ever unpickled."""

import io
import json
import math
import re
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from lagrangian import CDT, Ellipsoid
from lagrangian.numerics import arrays
from lagrangian.problem.frame import Frame

MAX_FILE_BYTES = 256 * 2**20
MAX_UNPACKED_BYTES = 2**30

_OURS = ("Q", "q", "A", "a", "a0")
_BURER_ANSTREICHER = ("Q", "c", "r1", "H", "h", "r2")
_FRAME = ("frame_origin", "frame_basis", "frame_offset")
_KNOWN = {*_OURS, *_BURER_ANSTREICHER, *_FRAME}
_MAT_HEADER = 116  # bytes of free text
_MAX_NESTING = 4  # of lists around a number
_NUMBER = re.compile(r"\s*[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|nan|inf(inity)?)\s*", re.IGNORECASE)

Fields = dict[str, Any]
"""Every key of a file, with its value if the key is a known one."""


def parse(content: bytes, suffix: str) -> CDT:
    """The problem in a file's content. Any fault is a ValueError that names field and cause."""
    try:
        fields = READERS[suffix](content)
    except _Refusal:
        raise
    except Exception as error:  # the readers raise many types on a damaged file
        raise ValueError(f"not a readable {suffix} file ({error})") from None
    return _problem(fields)


def save(problem: CDT, path: str | Path) -> None:
    """Write a .json, .npz or .mat file, which reads back as exactly the same problem."""
    Path(path).write_bytes(encode(problem, Path(path).suffix.lower()))


def encode(problem: CDT, suffix: str) -> bytes:
    """A file's content, which depends on the problem alone and not on the time."""
    fields: Fields = {key: np.asarray(getattr(problem, key)) for key in _OURS}
    if not (frame := problem.frame).is_identity:
        parts = map(np.asarray, (frame.origin, frame.basis, frame.offset))
        fields.update(zip(_FRAME, parts, strict=True))
    buffer = io.BytesIO()
    if suffix == ".json":
        buffer.write(json.dumps({k: v.tolist() for k, v in fields.items()}).encode() + b"\n")
    elif suffix == ".npz":
        np.savez(buffer, **fields)
    elif suffix == ".mat":
        from scipy.io import savemat

        savemat(buffer, fields, oned_as="column")
        buffer.seek(0)
        buffer.write(b"MATLAB 5.0 MAT-file, written by cdt-bounds".ljust(_MAT_HEADER))
    else:
        raise ValueError(f"a file's name must end in one of {', '.join(READERS)}, not {suffix!r}")
    return buffer.getvalue()


def check_size(what: str, size: int, limit: int) -> None:
    if size > limit:
        raise _Refusal(f"{what} of {size / 2**20:,.0f} MiB is past the limit of {limit >> 20} MiB")


class _Refusal(ValueError):
    """A fault that a reader found itself, and has already put into words."""


def _read_json(content: bytes) -> Fields:
    # Bytes of a legacy code page can stand only in text that is not used.
    text = content.decode(json.detect_encoding(content), errors="replace")
    try:
        fields = json.loads(text, object_pairs_hook=_unambiguous)
    except RecursionError:
        raise _Refusal("the JSON is nested too deeply") from None
    if not isinstance(fields, dict):
        raise _Refusal(f"the JSON must be an object with the keys {', '.join(_OURS)}")
    return fields


def _unambiguous(pairs: list[tuple[str, Any]]) -> Fields:
    fields: Fields = {}
    for key, value in pairs:
        if key in _KNOWN and key in fields and fields[key] != value:
            raise _Refusal(f"the key {key} stands twice, with different values")
        fields[key] = value
    return fields


def _read_npz(content: bytes) -> Fields:
    fields: Fields = {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for member in archive.infolist():
            key = member.filename.removesuffix(".npy")
            fields[key] = None
            if key in _KNOWN:
                check_size(f"{key}: the unpacked size", member.file_size, MAX_FILE_BYTES)
                try:
                    fields[key] = np.lib.format.read_array(archive.open(member), allow_pickle=False)
                except ValueError as error:
                    if "pickle" not in str(error):
                        raise
                    raise _Refusal(
                        f"{key} is a pickled object, which is never loaded; save it as a numeric "
                        "array (a sparse matrix with .toarray())"
                    ) from None
    return fields


def _read_mat(content: bytes) -> Fields:
    from scipy.io import loadmat, whosmat

    if content.startswith((b"MATLAB 7.3", b"\x89HDF", b"# Created by Octave")):
        raise _Refusal(
            "this is a MATLAB v7.3 (HDF5) or Octave text file; load it and save it again with "
            "save('name.mat', '-v7')"
        )
    listing = whosmat(io.BytesIO(content))
    for key, shape, kind in listing:
        if key in _KNOWN:
            check_size(f"{key}: the unpacked size", 8 * math.prod(shape), MAX_FILE_BYTES)
            if kind in ("cell", "struct", "object", "function", "opaque"):
                raise _Refusal(f"{key} must be a numeric array, but is a {kind}")
    loaded = loadmat(io.BytesIO(content), variable_names=sorted(_KNOWN))
    return {key: loaded.get(key) for key, _, _ in listing}


READERS: dict[str, Callable[[bytes], Fields]] = {
    ".json": _read_json,
    ".npz": _read_npz,
    ".mat": _read_mat,
}


def _problem(fields: Fields) -> CDT:
    ours, theirs = ([k for k in keys if k not in fields] for keys in (_OURS, _BURER_ANSTREICHER))
    if ours and theirs:
        found = ", ".join(repr(key[:30]) for key in list(fields)[:20]) or "none"
        missing = ", ".join(theirs if len(theirs) < len(ours) else ours)
        raise ValueError(f"missing key {missing} (letter case matters); keys found: {found}")
    if not ours and not theirs:
        raise ValueError("has both q, A, a, a0 and c, r1, H, h, r2; keep one of the two sets")
    if ours:
        return _two_ellipsoids(*(_numbers(key, fields[key]) for key in _BURER_ANSTREICHER))
    Q, q, A, a, a0 = (_numbers(key, fields[key]) for key in _OURS)
    given = [key for key in _FRAME if key in fields]
    if given and len(given) < len(_FRAME):
        raise ValueError(f"has {', '.join(given)}, but a frame needs all of {', '.join(_FRAME)}")
    return CDT(Q, q, A, a, a0, Frame(*(_numbers(k, fields[k]) for k in given)) if given else None)


def _two_ellipsoids(Q: Any, c: Any, r1: Any, H: Any, h: Any, r2: Any) -> CDT:
    """Minimise x'Qx + c'x subject to |x| <= r1 and (x - h)'H(x - h) <= r2^2."""
    n = len(arrays.square("Q", Q))
    ball = Ellipsoid(np.eye(n), np.zeros(n), arrays.positive("r1", r1))
    second = Ellipsoid(
        arrays.semidefinite("H", H, n), arrays.vector("h", h, n), arrays.nonnegative("r2", r2)
    )
    return CDT.from_ellipsoids(Q, arrays.vector("c", c, n), ball, second)


def _numbers(key: str, value: Any, depth: int = 0) -> Any:
    """The value with numbers in quotes turned into numbers."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "US":
        value = value.astype(str).tolist()
    if isinstance(value, list):
        if depth >= _MAX_NESTING:
            raise ValueError(f"{key} is nested more than {_MAX_NESTING} lists deep")
        return [v if type(v) is float else _numbers(key, v, depth + 1) for v in value]
    if isinstance(value, str) and _NUMBER.fullmatch(value):
        return float(value)
    if value is None or isinstance(value, str | bool | dict):
        raise ValueError(f"{key} must hold numbers such as -1.5e3, not {json.dumps(value):.40}")
    return value
