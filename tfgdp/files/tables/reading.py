"""Read the tables of a file, by its suffix."""

from collections import Counter
from collections.abc import Collection, Iterable
from pathlib import Path

from tfgdp.errors import TfgdpError
from tfgdp.files.tables.csv_files import read_csv
from tfgdp.files.tables.table import Table
from tfgdp.files.text import FilePath

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")


def read_tables(
    path: FilePath,
    expected: Iterable[str] = (),
    repeatable: Collection[str] = (),
    allow_empty: bool = False,
    corner: bool = False,
) -> list[Table]:
    """The table of a CSV file, or one for each sheet of a workbook that is not empty.

    Args:
        expected: The headings to look for. The header is the row with the most of them, and what
            stands above it is a title.
        repeatable: The headings that may head two columns.
        allow_empty: Return no table for a file with no cells, instead of refusing it.
        corner: Let the first column lack a heading, as in a matrix. It is then headed "".
    """
    suffix = Path(path).suffix.lower()
    if suffix in (".xls", ".ods", ".xlsb", ".numbers"):
        raise TfgdpError(f"{path}: {suffix} files can't be read. Save it as .xlsx or .csv.")
    if suffix in WORKBOOK_SUFFIXES:
        from tfgdp.files.tables.workbooks import read_workbook  # openpyxl is slow to import

        tables = read_workbook(path, tuple(expected), corner)
    else:
        tables = read_csv(path, tuple(expected), corner)
    if not tables and not allow_empty:
        raise TfgdpError(f"{path}: the file is empty.")
    for table in tables:
        for heading, count in Counter(table.headings).items():
            if count > 1 and heading not in repeatable:
                raise TfgdpError(f"{table.where()}: the heading `{heading}` is repeated.")
    return tables
