"""Write tables as CSV and xlsx, so that a spreadsheet shows text as text and never runs it."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from tfgdp.files.atomic import replacing, write_atomically
from tfgdp.files.tables import WORKBOOK_SUFFIXES, Cell
from tfgdp.files.text import FilePath

Rows = Iterable[Sequence[Cell]]

_FORMULA = re.compile(r"[\s']*[=+\-@]|[\t\r]")
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_MAX_COLUMN_WIDTH = 50


def write_table(path: FilePath, rows: Rows, sheet: str = "results") -> None:
    """Write the rows, header first, as xlsx or as CSV, by the suffix."""
    if Path(path).suffix.lower() in WORKBOOK_SUFFIXES:
        write_workbook(path, {sheet: rows})
    else:
        text = csv_text(rows)
        # Without a byte-order mark, Excel reads UTF-8 as a Windows code page.
        write_atomically(path, text if text.isascii() else "\ufeff" + text)


def csv_text(rows: Rows) -> str:
    """The rows as CSV.

    Text that would start a formula gets a leading apostrophe, which `read_tables` removes.
    """
    text = io.StringIO()
    csv.writer(text).writerows([_escape_formula(cell) for cell in row] for row in rows)
    return text.getvalue()


def write_workbook(path: FilePath, sheets: Mapping[str, Rows], grouped: bool = False) -> None:
    """Write a workbook with a sheet for each table, whose first row is its header.

    With `grouped`, large numbers are shown whole, as 50,000. The cells keep all their digits.
    """
    import openpyxl

    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        _fill_sheet(workbook.create_sheet(name), rows, grouped)
    with replacing(path) as temporary:
        workbook.save(temporary)


def _escape_formula(cell: Cell) -> Cell:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def _fill_sheet(sheet: Any, rows: Rows, grouped: bool) -> None:
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    widths: dict[int, int] = {}
    for line, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            if value is not None:
                _set_cell(sheet.cell(line, column), value)
            if isinstance(value, str):
                widths[column] = max(widths.get(column, 10), len(value))
            elif grouped and value and abs(value) >= 1000:
                sheet.cell(line, column).number_format = "#,##0"
                widths[column] = max(widths.get(column, 10), len(f"{value:,.0f}"))
    for column, width in widths.items():
        sheet.column_dimensions[get_column_letter(column)].width = min(width + 2, _MAX_COLUMN_WIDTH)
    for cell in sheet[1]:
        cell.font = Font(bold=True)
    sheet.freeze_panes = "A2"


def _set_cell(cell: Any, value: str | float) -> None:
    if isinstance(value, str) or not math.isfinite(value):
        cell.value = _NOT_IN_XML.sub("\ufffd", str(value))
        cell.data_type = "s"
        cell.quotePrefix = bool(_FORMULA.match(cell.value))  # stays text when edited, too
    else:
        cell.value = value
