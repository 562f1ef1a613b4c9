"""Make one study of several."""

import logging
from contextlib import nullcontext
from pathlib import Path

from ..storage import folder as store
from ..storage.merging import merge_studies
from ..text import printable
from .comparison import Comparison

_SHOWN = 10

_log = logging.getLogger("compare")


def merge(*folders: str | Path, out: str | Path | None = None) -> Comparison:
    """Join stored studies, and recompute upper bounds, checks and ranking. No source is changed.

    Problems are matched by their content. Results on which the studies disagree are logged, and
    listed in `about["conflicts"]`.
    """
    if not folders:
        raise ValueError("there are no studies to merge")
    for source in map(Path, folders if out is not None else ()):
        if Path(str(out)).resolve().is_relative_to(source.resolve()):
            raise ValueError(f"{out}: lies in the source {source}, which must stay as it is")
    (plan, outcomes, about), merged = merge_studies(
        {str(f): store.read_study(Path(f)) for f in folders}
    )
    for kind, lines in (("note", merged.notes), ("conflict", merged.conflicts)):
        more = [f"and {len(lines) - _SHOWN} more"] if len(lines) > _SHOWN else []
        for line in (*lines[:_SHOWN], *more):
            _log.warning("%s: %s", kind, printable(line))
    about.pop("conflicts", None)
    if merged.conflicts:
        about["conflicts"] = {str(k): line for k, line in enumerate(merged.conflicts, 1)}
    comparison = Comparison(plan, outcomes, about)
    with nullcontext() if out is None else store.opened(Path(out), plan, about) as folder:
        if folder:
            folder.extend(outcomes)
            folder.write_tables(comparison)
    return comparison
