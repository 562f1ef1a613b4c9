"""Where an instance's file goes, and how a file is written."""

import os
import re
from pathlib import Path


def write_whole(path: Path, content: bytes | str) -> None:
    """In one step, so that a kill leaves the old file or the new one."""
    path = Path(os.path.realpath(path))
    temporary = path.with_name(f".{path.name[:200]}.{os.getpid()}.tmp")
    try:
        temporary.write_bytes(content.encode() if isinstance(content, str) else content)
        temporary.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        temporary.unlink(missing_ok=True)


def file_for(folder: Path, name: str, suffix: str) -> Path:
    """A name's folders become subfolders. What could lead out of `folder` is percent-encoded."""
    unsafe = r'[\x00-\x1f<>:"\\|?*%]|^/|(?<=/)/|(?:^|(?<=/))\.(?=\.?/)'
    return folder / (re.sub(unsafe, lambda match: f"%{ord(match[0]):02X}", name) + suffix)
