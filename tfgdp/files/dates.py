"""Dates and times in tables, which one file may spell in another way than the next."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, time

MIDNIGHT = " 00:00:00"  # a spreadsheet adds it to every date

_DOTTED_DATE = re.compile(r"^(\d\d)\.(\d\d)\.(\d{4})")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_TIME = re.compile(r"\d\d?:\d\d(:\d\d)?")


def moment(label: object) -> object:
    """The date or time that a label spells, or else the label itself."""
    if isinstance(label, str) and label[:1].isdigit():
        text = _DOTTED_DATE.sub(r"\3-\2-\1", label)
        with suppress(ValueError):
            if _DATE.match(text):
                return datetime.fromisoformat(text)
            if _TIME.fullmatch(text):
                return time(*map(int, text.split(":")))  # type: ignore[arg-type]
    return label


def without_midnight(labels: Sequence[str]) -> list[str]:
    """The dates alone if all are at midnight, and otherwise the labels as they are."""
    if all(label.endswith(MIDNIGHT) for label in labels):
        return [label.removesuffix(MIDNIGHT) for label in labels]
    return list(labels)
