"""Read the column headings of a network's workbook, in any case and spacing."""

import re
from collections.abc import Collection, Sequence

from tfgdp.errors import TfgdpError, suggestion
from tfgdp.files.tables import Table, fold

NOTES = "notes"  # the key of a column that is not read

_NOTES = ("note", "notes", "comment", "comments", "remark", "remarks", "description")


def columns_of(
    table: Table, keys: Sequence[str], compound: Collection[str], members: Collection[str] | None
) -> list[tuple[str, str]]:
    """Split each heading into its key and the name after it, which is "" for a simple key.

    Args:
        table: The sheet.
        keys: The keys that the sheet may have.
        compound: The keys that are followed by a name, as in `max_quality.sulfur`.
        members: The names that may follow, or None if any may.
    """
    columns: list[tuple[str, str]] = []
    for heading in table.headings:
        column = _split(heading, [key for key in keys if key in compound])
        if fold(heading) in _NOTES:
            column = NOTES, ""
        elif column is None:
            column = spelling(heading, keys, table.where(), "column"), ""
            if column[0] in compound:
                raise TfgdpError(f"{table.where()}: head the column `{column[0]}.NAME`.")
        elif members is not None:
            column = column[0], spelling(column[1], members, table.where(), "name in a heading,")
        if column in columns and column[0] != NOTES:
            raise TfgdpError(f"{table.where()}: the heading `{heading}` is repeated.")
        columns.append(column)
    return columns


def spelling(word: str, known: Collection[str], where: str, what: str) -> str:
    """The known word that differs from this one only in case or spacing."""
    alike = [word] if word in known else [name for name in known if fold(name) == fold(word)]
    if len(alike) != 1:
        raise TfgdpError(f"{where}: unknown {what} `{word}`.{suggestion(word, known)}")
    return alike[0]


def _split(heading: str, keys: Sequence[str]) -> tuple[str, str] | None:
    """The key and the name in a heading such as `max_quality.sulfur` or `Max Quality: Sulfur`."""
    for key in keys:
        words = key.replace("_", r"[\s_-]*")
        if found := re.fullmatch(rf"{words}\s*[\s._:]\s*(.+)", heading, re.IGNORECASE):
            return key, found[1]
    return None
