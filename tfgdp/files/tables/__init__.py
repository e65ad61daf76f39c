"""Tables from CSV files and xlsx workbooks, as people save them.

`csv_files` and `workbooks` give rows of cells. `headers` finds the header among them, lets `merged`
cells fill what they cover, and makes a `Table`. `totals` recognises a row of totals.
"""

from tfgdp.files.cells import Cell
from tfgdp.files.tables.headers import make_table
from tfgdp.files.tables.reading import WORKBOOK_SUFFIXES, read_tables
from tfgdp.files.tables.table import Row, Table, fold, tidy_rows

__all__ = [
    "WORKBOOK_SUFFIXES",
    "Cell",
    "Row",
    "Table",
    "fold",
    "make_table",
    "read_tables",
    "tidy_rows",
]
