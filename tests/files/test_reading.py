import zipfile
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tfgdp.errors import TfgdpError
from tfgdp.files.documents import read_document
from tfgdp.files.numbers import parse_number
from tfgdp.files.table_output import write_table
from tfgdp.files.tables import read_tables
from tfgdp.files.text import read_text


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")

    def save(name, content):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return folder / name

    return save


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(saved, encoding, end):
    content = f"café\xa0× 2{end}5 €{end}".encode(encoding)
    assert read_text(saved("a.txt", content)) == "café × 2\n5 €\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04", "not plain text"),
        (b"abcdefgh\0ijklmnop", "known encoding"),
        ("café crème".encode() + b"\xff", "known encoding"),
        (b"x" * 101, "limit"),
    ],
)
def test_what_is_no_text(saved, content, cause):
    with pytest.raises(TfgdpError, match=cause):
        read_text(saved("a.txt", content), limit=100)


def test_what_is_no_file(tmp_path):
    with pytest.raises(TfgdpError, match="no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(TfgdpError, match="folder"):
        read_text(tmp_path)


@pytest.mark.parametrize(
    ("text", "mark", "number"),
    [
        ("1,5", None, 1.5),
        ("0,125", None, 0.125),
        ("1,234", ",", 1.234),
        ("1.234", ".", 1.234),
        ("1.234,5", None, 1234.5),
        ("1,234,567", None, 1234567),
        ("1'234.5", None, 1234.5),
        ("−2,5E-3", None, -0.0025),
    ],
)
def test_numbers(text, mark, number):
    assert parse_number(text, mark) == number


@pytest.mark.parametrize("text", ["1,234", "1.234", "5%", "nan", "1_000", "1,2,3", "1e999", ""])
def test_what_is_no_number(text):
    with pytest.raises(ValueError, match=r"ambiguous|not a number|too large"):
        parse_number(text, None)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.json", '{\n"a": 1,,}', r"a.json:2:8: This is not valid JSON"),
        ("a.toml", "a = 1\nb = = 2", r"a.toml:2:5: This is not valid TOML"),
        ("a.json", "[1]", "expected an object"),
        ("a.json", "[" * 100_000, "nested too deeply"),
        ("a.toml", "a = " + "[" * 100_000, "nested too deeply"),
        ("a.toml", "a." * 100_000 + "a = 1", "nested too deeply"),
        ("a.json", '{"a": ' + "9" * 10_000 + "}", "too many digits"),
    ],
    ids=lambda value: value[:12],
)
def test_bad_documents(saved, name, text, cause):
    with pytest.raises(TfgdpError, match=cause):
        read_document(saved(name, text))


@pytest.mark.parametrize(
    "text",
    [
        'name,cost\n"a, b",1.5\n',
        "sep=;\nname;cost\na, b;1,5\n",
        "Costs; by name\n\nNAME\t Cost \n\na, b\t1,5\n\t\n",
        "name, cost\n“a, b” , 1.5",
    ],
)
def test_tables_as_people_save_them(saved, text):
    (table,) = read_tables(saved("a.csv", text), ["name", "cost"])
    (row,) = table.rows
    assert table.headings == ("name", "cost")
    assert (row.cells[0], table.number(row, 1, "cost")) == ("a, b", 1.5)


def test_a_workbook_that_unpacks_too_far(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("xl/sharedStrings.xml", b" " * 40_000_000)
    with pytest.raises(TfgdpError, match="unpacks to 40 MB"):
        read_tables(tmp_path / "a.xlsx")


PIECES = st.sampled_from([*',;\t\n"“ a1.={}[]:\0', "name", "cost", "sep=", "\ufeff"])


@given(st.binary(max_size=30) | st.lists(PIECES, max_size=20).map("".join))
def test_any_content(saved, content):
    for name in ("a.json", "a.toml"):
        with suppress(TfgdpError):
            assert isinstance(read_document(saved(name, content)), dict)
    with suppress(TfgdpError):
        (table,) = read_tables(saved("a.csv", content), ["name", "cost"])
        assert all(len(row.cells) == len(table.headings) for row in table.rows)


def test_a_damaged_workbook_is_refused_or_read_right(tmp_path):
    path = tmp_path / "a.xlsx"
    write_table(path, [["name", "cost"], ["a", 1.5]])
    whole = path.read_bytes()
    for at in range(0, len(whole), len(whole) // 30):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 0xFF]) + whole[at + 1 :])
        with suppress(TfgdpError):
            assert all(table.rows[0].cells == ("a", 1.5) for table in read_tables(path))
