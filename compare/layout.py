"""The names in a study folder: the store writes them, and the readers pass them over."""

from collections.abc import Collection

PLAN, JOURNAL, EARLIER = "study.json", "journal.jsonl", "earlier"
TABLES = ("results.csv", "checks.csv", "dominance.csv")
REPORT = ("report.html", "tables.md", "tables.tex", "values.csv", "tables", "figures")


def study_files(names: Collection[str]) -> set[str]:
    """Of the names in a folder, those that belong to a study there and are no instances."""
    return (
        {PLAN, JOURNAL, EARLIER, *TABLES, *REPORT} if PLAN in names and JOURNAL in names else set()
    )
