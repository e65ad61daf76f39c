"""Read the sheets of an xlsx workbook, within limits.

openpyxl's streaming reader gives the values. It shows a formula with no saved value as an empty
cell, and knows nothing of merged cells, so both are looked up in the sheet's XML.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, iterparse

import openpyxl
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

from tfgdp.deadline import in_time
from tfgdp.errors import TfgdpError
from tfgdp.files.cells import FailedCell
from tfgdp.files.tables.headers import make_table
from tfgdp.files.tables.merged import Merge
from tfgdp.files.tables.table import MAX_CELLS, Row, Table, tidy_rows, too_many_cells
from tfgdp.files.text import FilePath, read_bytes

MAX_UNPACKED_BYTES = 30_000_000

_NAMESPACE = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_FORMULA_ERROR_OR_MERGE = re.compile(rb"""[<:](?:f|mergeCell)[\s>/]|\st=["']e["']""")
_TO_BE_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")


class _Sheet(NamedTuple):
    name: str
    rows: list[Row]
    merges: list[Merge]


def read_workbook(path: FilePath, expected: Sequence[str], corner: bool) -> list[Table]:
    """A table for each sheet that is not empty. A formula gives the value saved with it."""
    content = read_bytes(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we don't read
            sheets = list(_sheets(content, path))
    except TfgdpError:
        raise
    except Exception as error:  # openpyxl answers a damaged file with errors of every kind
        raise TfgdpError(
            f"{path}: this is not an xlsx workbook, or it is damaged or has a password."
        ) from error
    return [
        make_table(str(path), name, rows, expected, merges=merges, corner=corner)
        for name, rows, merges in sheets
        if rows
    ]


def _sheets(content: bytes, path: FilePath) -> Iterator[_Sheet]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked = sum(entry.file_size for entry in archive.infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            raise TfgdpError(
                f"{path}: the workbook unpacks to {unpacked / 1e6:,.0f} MB, "
                f"more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB."
            )
        settings = (name for name in archive.namelist() if name.endswith("workbook.xml"))
        uncalculated = any(_TO_BE_CALCULATED.search(archive.read(name)) for name in settings)
    workbook: Any = openpyxl.load_workbook(
        io.BytesIO(content), read_only=True, data_only=True, keep_links=False
    )
    cells_left = MAX_CELLS
    for sheet in workbook.worksheets:
        sheet.reset_dimensions()  # the size that a sheet declares is often wrong
        rows: dict[int, list[object]] = {}
        for line, cells in enumerate(in_time(sheet.iter_rows(values_only=True)), 1):
            if (cells_left := cells_left - (len(cells) or 1)) < 0:
                raise too_many_cells(path)
            if cells:
                rows[line] = list(cells)
        with sheet._get_source() as source:
            merges = _mark_failed_and_find_merges(source.read(), rows, uncalculated)
        yield _Sheet(sheet.title, tidy_rows(rows.items()), merges)


def _mark_failed_and_find_merges(
    xml: bytes, rows: dict[int, list[object]], uncalculated: bool
) -> list[Merge]:
    """Put a `FailedCell` into `rows` for each value that is lost, and return the merged cells."""
    if not _FORMULA_ERROR_OR_MERGE.search(xml):
        return []
    merges, line = [], 0
    for _, element in in_time(iterparse(io.BytesIO(xml))):
        if element.tag == f"{_NAMESPACE}mergeCell":
            left, top, right, bottom = range_boundaries(element.attrib["ref"])
            merges.append(Merge(range(top, bottom + 1), range(left - 1, right)))
        elif element.tag == f"{_NAMESPACE}row":
            # A row or a cell with no address follows the one before it.
            line, column = int(float(element.get("r", line + 1))), -1
            for cell in element:
                column = coordinate_to_tuple(cell.get("r"))[1] - 1 if cell.get("r") else column + 1
                if failed := _failure(cell, line, column, uncalculated):
                    rows[line][column] = failed
            element.clear()
    return [merge for merge in merges if merge.lines and merge.columns]


def _failure(cell: Element, line: int, column: int, uncalculated: bool) -> FailedCell | None:
    """What stands for a cell whose value is lost, or None for a sound cell."""
    kind = cell.get("t")
    formula, value = cell.findtext(f"{_NAMESPACE}f"), cell.findtext(f"{_NAMESPACE}v")
    if kind == "e":
        return FailedCell.error(value or "#VALUE!", line, column)
    if formula is None or kind == "inlineStr":
        return None
    # A formula may rightly give empty text, as IF(A1 > 0, A1, "") does.
    is_missing = value is None or (value == "" and kind != "str")
    # XlsxWriter, which pandas uses, saves 0 for every formula, and asks for a recalculation.
    is_placeholder = uncalculated and value == "0"
    return FailedCell.formula(formula, line, column) if is_missing or is_placeholder else None
