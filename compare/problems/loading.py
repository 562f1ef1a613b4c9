"""Find problems in files, folders and zips, and name them."""

import io
import os
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePath, PurePosixPath
from typing import IO, NamedTuple

from lagrangian import CDT

from ..layout import study_files
from .formats import MAX_FILE_BYTES, MAX_UNPACKED_BYTES, READERS, check_size, parse

MAX_ZIP_NESTING = 2
_SUFFIXES = (*READERS, ".zip")

Found = Iterator[tuple[PurePath, CDT | str]]
"""Each file with its problem, or with what is wrong with it."""


class Loaded(NamedTuple):
    problems: dict[str, CDT]
    errors: list[str]


def load(*paths: str | Path) -> dict[str, CDT]:
    """The problems in files, folders and zips, by name. Any bad file raises a ValueError."""
    problems, errors = load_all(paths)
    if errors:
        raise ValueError("\n".join(errors))
    return problems


def load_all(paths: Iterable[str | Path]) -> Loaded:
    """The problems of the good files, and one line for each bad one."""
    problems: dict[PurePath, CDT] = {}
    errors = []
    for path in map(Path, paths):
        found = list(_folder(path) if os.path.isdir(path) else _file(path))
        for source, item in found or [(path, f"holds no {', '.join(READERS)} file")]:
            if isinstance(item, str):
                errors.append(f"{source}: {item}")
            else:
                problems[PurePath(os.path.abspath(source))] = item
    return Loaded(dict(zip(_names(list(problems)), problems.values(), strict=True)), errors)


def _wanted(path: PurePath) -> bool:
    return path.suffix.lower() in _SUFFIXES and not any(map(_clutter, path.parts))


def _clutter(name: str) -> bool:
    return name != ".." and name.startswith((".", "~$", "__MACOSX", "__pycache__"))


def _folder(folder: Path, above: frozenset[str] = frozenset()) -> Found:
    if (real := os.path.realpath(folder)) in above:  # a link back up
        return
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        yield folder, error.strerror or str(error)
        return
    ours = study_files(names)
    for name in names:
        if name not in ours and not _clutter(name):
            if os.path.isdir(folder / name):
                yield from _folder(folder / name, above | {real})
            elif _wanted(PurePath(name)):
                yield from _file(folder / name)


def _file(path: Path) -> Found:
    try:
        size, suffix = path.stat().st_size, path.suffix.lower()
        if suffix not in _SUFFIXES or not path.is_file():
            raise ValueError(f"not a folder or a file ending in one of {', '.join(_SUFFIXES)}")
        with path.open("rb") as stream:
            if suffix == ".zip":
                yield from _zip(path, stream, 1, [0])
            else:
                check_size("the size", size, MAX_FILE_BYTES)
                yield path, parse(stream.read(), suffix)
    except (OSError, ValueError) as error:
        yield path, getattr(error, "strerror", None) or str(error)


def _zip(path: PurePath, stream: IO[bytes], depth: int, unpacked: list[int]) -> Found:
    """`unpacked` counts the bytes of the outermost zip and of all those inside it."""
    if depth > MAX_ZIP_NESTING:
        raise ValueError(f"zips are nested past the limit of {MAX_ZIP_NESTING} levels")
    try:
        archive = zipfile.ZipFile(stream)
    except Exception as error:
        raise ValueError(f"not a readable zip ({error})") from None
    ours = study_files(archive.namelist())
    members = [
        (member, name)
        for member in archive.infolist()
        if _wanted(name := PurePosixPath(member.filename.replace("\\", "/").lstrip("/")))
        and not member.is_dir()
        and name.parts[0] not in ours
    ]
    unpacked[0] += sum(member.file_size for member, _ in members)
    check_size("the unpacked size", unpacked[0], MAX_UNPACKED_BYTES)
    seen = set()
    for member, name in members:
        source, suffix = path / name, name.suffix.lower()
        try:
            if name in seen:
                raise ValueError("stands twice in the zip; only the first is used")
            seen.add(name)
            check_size("the unpacked size", member.file_size, MAX_FILE_BYTES)
            with archive.open(member) as packed:
                content = packed.read(member.file_size + 1)
            if suffix == ".zip":
                yield from _zip(source, io.BytesIO(content), depth + 1, unpacked)
            else:
                yield source, parse(content, suffix)
        except Exception as error:  # encrypted, damaged or packed by an unknown method
            yield source, str(error)


def _names(paths: list[PurePath]) -> list[str]:
    """Each file's stem, with as much of its suffix and folders as makes it unique."""
    twins = Counter(path.with_suffix("") for path in paths)
    parts = [(p if twins[p.with_suffix("")] > 1 else p.with_suffix("")).parts for p in paths]
    if len(set(parts)) < len(parts):
        parts = [path.parts for path in paths]
    names = [part[-1] for part in parts]
    for length in range(2, max(map(len, parts), default=0) + 1):
        counts = Counter(names)
        names = [
            name if counts[name] == 1 else "/".join(part[-length:])
            for name, part in zip(names, parts, strict=True)
        ]
    return [name.encode(errors="backslashreplace").decode() for name in names]
