"""The time of day that a spreadsheet adds to every date."""

from collections.abc import Sequence

MIDNIGHT = " 00:00:00"


def without_midnight(labels: Sequence[str]) -> list[str]:
    """The dates alone if all are at midnight, and otherwise the labels as they are."""
    if all(label.endswith(MIDNIGHT) for label in labels):
        return [label.removesuffix(MIDNIGHT) for label in labels]
    return list(labels)
