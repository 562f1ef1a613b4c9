"""The names in a study folder: the store writes them, and the readers pass them over."""

from collections.abc import Collection

PLAN, JOURNAL, EARLIER = "study.json", "journal.jsonl", "earlier"


def study_files(names: Collection[str]) -> set[str]:
    """Of the names in a folder, those that belong to a study there and are no instances."""
    return {PLAN, EARLIER} if JOURNAL in names else set()
