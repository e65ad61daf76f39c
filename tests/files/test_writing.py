import openpyxl
import pytest

from tfgdp.errors import TfgdpError
from tfgdp.files.atomic import replacing, write_atomically
from tfgdp.files.table_output import csv_text, write_table
from tfgdp.files.tables import read_tables

NAMES = ["=1+1", "+a", "-a", "@a", "<b>", 'a "b", c', "α", "#N/A"]


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_names_come_back_as_they_were(tmp_path, name):
    write_table(tmp_path / name, [["name", "value"], *([each, -1.5] for each in NAMES)])
    (table,) = read_tables(tmp_path / name)
    assert [row.cells[0] for row in table.rows] == NAMES
    assert {table.number(row, 1, "value") for row in table.rows} == {-1.5}


def test_text_is_no_formula(tmp_path):
    assert csv_text([["=1+1", -1]]) == "'=1+1,-1\r\n"
    write_table(tmp_path / "a.xlsx", [NAMES])
    cells = openpyxl.load_workbook(tmp_path / "a.xlsx").active[1]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in NAMES]


def test_a_failed_write_leaves_the_old_file(tmp_path):
    write_atomically(tmp_path / "a.txt", "old")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "a.txt") as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(TfgdpError, match=r"absent.*can't be written"):
        write_atomically(tmp_path / "absent" / "a.txt", "text")
