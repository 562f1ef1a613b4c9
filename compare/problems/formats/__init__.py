"""One reader a file format. Each turns bytes into the same tree. Nothing is ever unpickled."""

from collections.abc import Callable
from typing import NamedTuple

from .json_text import read_json, read_json_lines
from .matlab import read_mat
from .numpy_zip import read_npz
from .tree import MAX_BYTES, MAX_TEXT_BYTES, Budget, Node


class Format(NamedTuple):
    """`stack_axis` is the axis along which an array holds the matrices of many problems."""

    read: Callable[[bytes, Budget], Node]
    max_bytes: int
    stack_axis: int


FORMATS = {
    ".json": Format(read_json, MAX_TEXT_BYTES, 0),
    ".jsonl": Format(read_json_lines, MAX_TEXT_BYTES, 0),
    ".npz": Format(read_npz, MAX_BYTES, 0),
    ".mat": Format(read_mat, MAX_BYTES, -1),
}
