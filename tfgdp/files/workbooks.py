"""Read the cells of an xlsx workbook, within limits."""

import io
import warnings
import zipfile
from typing import Any

from tfgdp.errors import TfgdpError
from tfgdp.files.text import FilePath, read_bytes

MAX_UNPACKED_BYTES = 30_000_000

NumberedRows = list[tuple[int, tuple[object, ...]]]


def read_workbook(path: FilePath, max_cells: int) -> dict[str, NumberedRows]:
    """The rows of each sheet. A formula gives the value that was saved with it."""
    content = io.BytesIO(read_bytes(path))
    try:
        with zipfile.ZipFile(content) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            raise TfgdpError(
                f"{path}: the workbook unpacks to {unpacked / 1e6:,.0f} MB, "
                f"more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB."
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we don't read
            return _read_sheets(content, path, max_cells)
    except TfgdpError:
        raise
    except Exception as error:  # openpyxl answers a damaged file with errors of every kind
        raise TfgdpError(
            f"{path}: this is not an xlsx workbook, or it is damaged or has a password."
        ) from error


def _read_sheets(content: io.BytesIO, path: FilePath, cells_left: int) -> dict[str, NumberedRows]:
    import openpyxl

    limit = cells_left
    sheets: dict[str, NumberedRows] = {}
    workbook: Any = openpyxl.load_workbook(
        content, read_only=True, data_only=True, keep_links=False
    )
    for sheet in workbook.worksheets:
        sheet.reset_dimensions()  # the size that a sheet declares is often wrong
        rows = sheets[sheet.title] = []
        for line, cells in enumerate(sheet.iter_rows(values_only=True), 1):
            cells_left -= len(cells) or 1
            if cells_left < 0:
                raise TfgdpError(
                    f"{path}: the workbook has more than the limit of {limit:,} cells."
                )
            if cells:
                rows.append((line, cells))
    return sheets
