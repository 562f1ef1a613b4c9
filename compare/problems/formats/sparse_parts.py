"""A sparse matrix as a few named arrays, which is how .npz and JSON files hold one.

The names are those of `scipy.sparse.save_npz`: `shape` and `data`, with `indices` and `indptr` and
perhaps a `format`, or with `row` and `col`. Indices count from 0. They stand under the matrix's
name, as in Q/data, or after it, as in Q_data.
"""

from functools import partial
from typing import Any

import numpy as np

from .tree import Node, Numbers, Other, compressed, on_its_own, scattered

_COMPRESSED = ("shape", "data", "indices", "indptr")
_SCATTERED = ("shape", "data", "row", "col")


def parts_of(matrix: Any) -> dict[str, Any]:
    """Those of a CSR matrix. They are the same whichever type of integer SciPy chose."""
    return {
        "format": np.array(b"csr"),
        "shape": np.array(matrix.shape, dtype=np.int64),
        "data": matrix.data,
        "indices": matrix.indices.astype(np.int64),
        "indptr": matrix.indptr.astype(np.int64),
    }


def with_matrices(fields: dict[str, Node]) -> dict[str, Node]:
    """The same fields, with a matrix for each set of parts among them."""
    joined = dict(fields)
    for key, item in fields.items():
        name = key.removesuffix("_shape")
        if isinstance(item, dict) and _are_parts(item):
            joined[key] = on_its_own(partial(_matrix, item))
        elif name != key and name not in fields:
            names = {part: f"{name}_{part}" for part in (*_COMPRESSED, *_SCATTERED, "format")}
            parts = {part: fields[own] for part, own in names.items() if own in fields}
            if _are_parts(parts):
                joined = {key: item for key, item in joined.items() if key not in names.values()}
                joined[name] = on_its_own(partial(_matrix, parts))
    return joined


def _are_parts(parts: dict[str, Node]) -> bool:
    arrays = {key for key, item in parts.items() if isinstance(item, Numbers)}
    return arrays >= {*_COMPRESSED} or arrays >= {*_SCATTERED}


def _matrix(parts: dict[str, Any]) -> Numbers:
    if parts["shape"].size != 2:
        raise ValueError("its shape must be two numbers")
    rows, columns = map(int, np.ravel(parts["shape"].load()))
    if min(rows, columns) < 0:
        raise ValueError("its shape is negative")
    named = parts.get("format")
    kind = named.text if isinstance(named, Other) else "csr" if "indptr" in parts else "coo"
    if kind not in (("csr", "csc") if "indptr" in parts else ("coo",)):
        raise ValueError(f"the sparse format {kind!r:.20} is none of csr, csc and coo")

    def flat(key: str) -> Any:
        return np.ravel(parts[key].load())

    def load() -> Any:
        if kind == "coo":
            return scattered((rows, columns), flat("data"), flat("row"), flat("col"))
        if kind == "csc":
            return compressed((rows, columns), flat("data"), flat("indices"), flat("indptr"))
        return compressed((columns, rows), flat("data"), flat("indices"), flat("indptr")).T

    stored = max(parts[key].size for key in (*_COMPRESSED, *_SCATTERED) if key in parts)
    return Numbers.of_sparse((rows, columns), stored, load)
