"""What spreadsheets do to a table: formulas, error values, merged cells and rows of totals."""

import re
import warnings
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tfgdp
from tests.drawing import draws
from tfgdp import blending
from tfgdp.errors import TfgdpError, TfgdpWarning
from tfgdp.files.tables import read_tables
from tfgdp.studies.sweep.scenarios import scenarios_of

RULES = "set R\nparam price[R] = 0\ntotal = sum(price[r] for r in R)"
SUPPLIES = [["name", "quality.sulfur", "cost"], ["A", 3, 6], ["B", 1, 16]]
PRODUCTS = [["name", "price", "max_quality.sulfur"], ["X", 9, 1.5], ["Y", 15, None]]
ARCS = [["from", "to"], ["A", "X"], ["B", "Y"]]


def write(path, sheets, merges=()):
    """Unlike our own writer, this stores `=…` as a formula and `#REF!` as an error."""
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for name, cells in (merge.split("!") for merge in merges):
        book[name].merge_cells(cells)
    book.save(path)
    return path


def edit(path, *replacements):
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    for old, new in replacements:
        assert any(re.search(old, part) for part in parts.values())
        parts = {name: re.sub(old, new, part) for name, part in parts.items()}
    with zipfile.ZipFile(path, "w") as book:
        for name, part in parts.items():
            book.writestr(name, part)


@pytest.fixture
def network(tmp_path):
    def load(merges=(), **sheets):
        sheets = {"supplies": SUPPLIES, "products": PRODUCTS, "arcs": ARCS, **sheets}
        return blending.load(write(tmp_path / "plant.xlsx", sheets, merges))

    return load


def total(path):
    return tfgdp.parse(RULES, path).evaluate()["total"]


@pytest.mark.parametrize(
    ("sheet", "rows", "message"),
    [
        ("products", [*PRODUCTS[:2], ["Y", 15, "=1.5*1"]], "cell C3 holds a formula with no saved"),
        ("products", [*PRODUCTS[:2], ["=A2", "=B2", "=C2"]], "cell A3 holds a formula"),
        ("products", [["name", "=Z1"], ["X", 9]], "in the header, cell B1 holds a formula"),
        ("products", [*PRODUCTS, ["#REF!", 1]], "cell A4 holds the spreadsheet error `#REF!`"),
        ("products", [*PRODUCTS, ["Z", "#DIV/0!"]], "cell B4 holds the spreadsheet error"),
        ("network", [["key", "value"], ["periods", "=1+1"]], "cell B2 holds a formula"),
        ("periods", [["period", "arrivals.A"], [1, "=5"]], "cell B2 holds a formula"),
        ("supplies", [*SUPPLIES, ["Total", 4, 22]], "row 4: `Total` is a row of totals"),
        ("products", [PRODUCTS[0], ["Average price", 12], *PRODUCTS[1:]], "row 2: `Average price`"),
    ],
)
def test_a_lost_value_or_a_total_in_a_network(network, sheet, rows, message):
    with pytest.raises(TfgdpError, match=f"sheet `{sheet}`.*{re.escape(message)}"):
        network(**{sheet: rows})


def test_a_supply_may_be_called_total(network):
    plant = network(supplies=[*SUPPLIES, ["Total", 4, 22]], arcs=[*ARCS, ["Total", "X"]])
    assert plant.supplies["Total"].cost == 22


def test_lost_values_among_notes_do_no_harm(network, tmp_path):
    assert network(notes=[["by", "date"], ["#N/A", "=TODAY()"]]) == network()
    rows = [["=TODAY()"], ["R", "price", "remark"], ["a", 2, "#N/A"], ["b", 3, "=A1"]]
    assert total(write(tmp_path / "d.xlsx", {"d": rows})) == 5


def test_lost_values_in_data_and_scenarios(tmp_path):
    path = write(tmp_path / "d.xlsx", {"d": [["R", "price"], ["a", 2], ["=Z1", "=Z2"]]})
    with pytest.raises(TfgdpError, match="cell A3 holds a formula"):
        total(path)
    write(path, {"d": [["scenario", "fee"], ["low", 1], ["=Z1", 2]]})
    with pytest.raises(TfgdpError, match="cell A3 holds a formula"):
        scenarios_of([], str(path), ["fee"])
    (tmp_path / "d.csv").write_text("R,price\na,1\n#N/A,2\n")
    with pytest.raises(TfgdpError, match="cell A3 holds the spreadsheet error `#N/A`"):
        total(tmp_path / "d.csv")


@pytest.mark.parametrize(
    ("saved", "calculated", "expected"),
    [
        (b"><f>1+2</f><v>3</v>", False, 3),
        (b"><f>1-1</f><v>0</v>", True, 0),
        (b' t="str"><f>""</f><v></v>', True, None),
        (b"><f>1+2</f><v>0</v>", False, "=1+2"),  # as XlsxWriter saves it
        (b'><f t="shared" si="0"/>', True, "="),
    ],
)
def test_what_was_saved_with_a_formula(tmp_path, saved, calculated, expected):
    path = write(tmp_path / "d.xlsx", {"d": [["R", "price"], ["a", "=1"]]})
    edit(path, (rb"><f>1</f><v ?(/>|></v>)", saved))
    if calculated:
        edit(path, (b'fullCalcOnLoad="1"', b""))
    (table,) = read_tables(path, ["R", "price"])
    assert table.rows[0].cells == ("a", expected)


def test_a_merged_limit_holds_for_each_row(network):
    assert network(["products!C2:C3"]).products["Y"].max_quality == {"sulfur": 1.5}


def test_merges_that_only_change_the_look(network):
    title = [["name"], *SUPPLIES]
    assert network(["supplies!A1:C1"], supplies=title) == network()
    tall = [SUPPLIES[0], SUPPLIES[1], [], SUPPLIES[2]]
    assert network([f"supplies!{c}2:{c}3" for c in "ABC"], supplies=tall) == network()
    wide = [[name, None, *rest] for name, *rest in SUPPLIES]
    assert network([f"supplies!A{n}:B{n}" for n in (1, 2, 3)], supplies=wide) == network()


def test_a_header_of_two_rows(network, tmp_path):
    rows = [["Name", "Quality", None, "Money"], [None, "sulfur", "wax", "cost"], ["A", 3, 4, 6]]
    plant = network(["supplies!A1:A2", "supplies!B1:C1"], supplies=[*rows, ["B", 1, 2, 16]])
    assert (plant.supplies["A"].quality, plant.supplies["A"].cost) == ({"sulfur": 3, "wax": 4}, 6)
    with pytest.raises(TfgdpError, match="heading above it is merged"):
        network(["supplies!B1:C1"], supplies=[rows[0], rows[2]])


def test_a_merge_of_the_whole_sheet_costs_nothing(tmp_path):
    path = write(tmp_path / "d.xlsx", {"d": [["R", "price"], ["a", 2]]}, ["d!A5:B6"])
    edit(path, (b"A5:B6", b"A5:XFD1048576"))
    assert total(path) == 2


@draws(20)
@given(st.lists(st.integers(1, 3), min_size=1, max_size=4))
def test_merging_equal_neighbours_changes_nothing(tmp_path_factory, heights):
    rows, merges = [["R", "price"]], []
    for price, height in enumerate(heights, 1):
        merges.append(f"d!B{len(rows) + 1}:B{len(rows) + height}")
        rows += [[f"r{price}{n}", price] for n in range(height)]
    path = write(tmp_path_factory.mktemp("merged") / "d.xlsx", {"d": rows}, merges)
    assert total(path) == sum(price for _, price in rows[1:])


@pytest.mark.parametrize("rows", ["Total,3 a,1 b,2", "a,1 b,2 Subtotal,3 c,4"])
def test_totals_above_the_last_row(tmp_path, rows):
    (tmp_path / "d.csv").write_text("\n".join(["R,price", *rows.split()]))
    with pytest.raises(TfgdpError, match="row of totals"):
        total(tmp_path / "d.csv")


def test_a_member_may_be_called_total(tmp_path):
    (tmp_path / "d.csv").write_text("R,price\nShell,1\nEni,2\nTotal,4")
    with pytest.warns(TfgdpWarning, match="read as a member"):
        assert total(tmp_path / "d.csv") == 7


@pytest.mark.parametrize(
    ("name", "text"),
    [("d.csv", ""), ("d.csv", "fee\n"), ("d.json", " "), ("d.json", "{}"), ("d.toml", "# none")],
)
def test_an_empty_data_file_gets_a_warning(cli, tmp_path, name, text):
    (tmp_path / name).write_text(text)
    (tmp_path / "r.rules").write_text("param fee = 2\ncost = fee")
    with pytest.warns(TfgdpWarning, match="empty"):
        assert tfgdp.load(tmp_path / "r.rules", tmp_path / name).evaluate()["cost"] == 2
    ran = cli("eval", tmp_path / "r.rules", "--data", tmp_path / name)
    assert ran.err.startswith(f"warning: {tmp_path / name}: the file is empty")


def test_a_table_is_indexed_by_a_networks_own_sets(tmp_path):
    (tmp_path / "n.toml").write_text(
        'format = 1\nperiods = 2\narcs = [{ from = "gasoil", to = "rack", max_flow = 100 }]\n'
        "[supplies.gasoil]\nquality = { sulfur = 0.1 }\n[products.rack]\nprice = 90"
    )
    (tmp_path / "r.rules").write_text(
        "param buy[supplies, periods]\nparam toll[arcs, periods]\n"
        "extra_cost = sum((buy[s,t] + toll[s,p,t])*flow[s,p,t] for (s, p) in arcs, t in periods)"
    )
    (tmp_path / "buy.csv").write_text("Periods,supplies,buy\n1,gasoil,80\n2,gasoil,70")
    (tmp_path / "toll.csv").write_text("periods,arcs,arcs,toll\n1,gasoil,rack,1\n2,gasoil,rack,2")
    with warnings.catch_warnings():
        warnings.simplefilter("error", TfgdpWarning)
        data = [tmp_path / "buy.csv", tmp_path / "toll.csv"]
        plant = blending.load(tmp_path / "n.toml", tmp_path / "r.rules", data)
    assert blending.solve(plant).objective == pytest.approx(100 * (90 - 81) + 100 * (90 - 72))
