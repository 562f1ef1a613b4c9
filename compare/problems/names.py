"""Name each problem after its file and its place in the file."""

from collections import Counter
from collections.abc import Collection
from pathlib import PurePath

Address = tuple[PurePath, tuple[str, ...]]


def names_of(addresses: Collection[Address]) -> list[str]:
    """A file's name, and after it the place, such as `set.problems.3`, unless that is empty."""
    paths = list(dict.fromkeys(path for path, _ in addresses))
    stems = dict(zip(paths, _stems(paths), strict=True))
    taken = {stems[path] for path, place in addresses if not place}
    names = []
    for path, place in addresses:
        name = ".".join((stems[path], *place)).encode(errors="backslashreplace").decode()
        while place and name in taken:
            name += "'"
        taken.add(name)
        names.append(name)
    return names


def _stems(paths: list[PurePath]) -> list[str]:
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
