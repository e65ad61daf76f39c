"""Tables as formulators keep them give the same numbers as clean ones, or say what is in doubt."""

import warnings
from datetime import date, datetime, time
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tfgdp
from tests.drawing import draws
from tfgdp import blending
from tfgdp.errors import TfgdpWarning
from tfgdp.studies.sweep.scenarios import scenarios_of

pytestmark = pytest.mark.filterwarnings("error::tfgdp.errors.TfgdpWarning")

FEED = """
set Ingredient
set Nutrient
param price[Ingredient]
param content[Ingredient, Nutrient]
for i in Ingredient do
  p[i] = 1*price[i]
  for n in Nutrient do
    c[i, n] = 1*content[i, n]
  end
end
"""
LISTED = FEED.replace("set Ingredient", "set Ingredient = {corn, soy}")
TWO = FEED + "param digest[Ingredient, Nutrient] = 1\nd = digest['corn', 'fat']".replace("'", '"')
VALUES = {"p[corn]": 30.5, "p[soy]": 90}
VALUES |= {"c[corn,protein]": 9, "c[corn,fat]": 4, "c[soy,protein]": 50, "c[soy,fat]": 2}
PRICES = "Ingredient,price|corn,30.5|soy,90"
MATRIX = "Ingredient,protein,fat|corn,9,4|soy,50,2"
ONE = "set R\nparam x[R]\nfor r in R do\n y[r] = 1*x[r]\nend"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def csv(*texts, **named):
    """Files whose rows are separated by `|`."""
    files = {f"t{n}": text for n, text in enumerate(texts)} | named
    for name, text in files.items():
        Path(f"{name}.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
    return [f"{name}.csv" for name in files]


def book(*texts, **named):
    workbook = openpyxl.Workbook()
    for name, rows in ({f"t{n}": text for n, text in enumerate(texts)} | named).items():
        sheet = workbook.create_sheet(name)
        for row in [line.split(",") for line in rows.split("|")] if type(rows) is str else rows:
            sheet.append([None if cell == "" else cell for cell in row])
    workbook.save("book.xlsx")
    return ["book.xlsx"]


def values(rules, data):
    return dict(tfgdp.parse(rules, data).evaluate())


def error(rules, data):
    with pytest.raises(tfgdp.TfgdpError) as caught, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        values(rules, data)
    return str(caught.value)


@pytest.mark.parametrize("save", [csv, book])
@pytest.mark.parametrize(
    "tables",
    [
        [PRICES, MATRIX],
        [MATRIX, PRICES],
        [PRICES, "Nutrient,corn,soy|protein,9,50|fat,4,2"],
        [PRICES, ",CORN,Soy|protein,9,50|fat,4,2"],
        [
            PRICES,
            "Analysis,2024||,protein,fat,remark|corn,9,4,|soy,50,2,new",
            "Nutrient|protein|fat",
        ],
        [PRICES, "Raw material,protein,fat|corn,9,4|soy,50,2"],
        [PRICES, "content,protein,fat|corn,9,4|soy,50,2"],
        [PRICES, "Ingredient \\ Nutrient,protein,fat|corn,9,4|soy,50,2"],
        [
            PRICES,
            "Ingredient,protein|corn,9|soy,50",
            "Nutrient|protein|fat",
            "Ingredient,fat|corn,4|soy,2",
        ],
        [PRICES, "Nutrient,corn,soy|protein (%),9,50|fat [%],4,2", "Nutrient|protein|fat"],
        ["Ingredient,supplier,protein,Price (EUR/t),fat（%）|corn,Acme,9,30.5,4|soy,,50,90,2"],
        ["Ingredient,price,protein,fat|,EUR/t,%,%|corn,30.5,9,4|soy,90,50,2"],
        ["Nutrient,unit,corn,soy|Price,EUR/t,30.5,90|protein,%,9,50|fat,%,4,2"],
        ["Ingredient,code,price|corn,101,$30.50|soy,102,$90", MATRIX],
        [",Ingredient,price|0,corn,30.5|1,soy,90", MATRIX],
    ],
)
def test_layouts(save, tables):
    assert values(FEED, save(*tables)) == VALUES


def test_frames():
    prices = pd.DataFrame({"Ingredient": ["corn", "soy"], "Price [EUR/t]": [30.5, 90]})
    matrix = pd.DataFrame({"protein": [9, 50], "fat": [4, 2]}, index=["corn", "soy"])
    named = matrix.rename_axis(index="Ingredient", columns="Nutrient")
    for form in (matrix, matrix.T, named, named.T, named.reset_index(), {"content": named.T}):
        assert values(FEED, [prices, form]) == VALUES


@draws(15)
@given(st.lists(st.lists(st.integers(-9, 9), min_size=3, max_size=3), min_size=1, max_size=3))
def test_a_matrix_either_way_round_gives_each_cell(grid):
    rules = "set S\nset T\nparam q[S, T]\nfor s in S, t in T do\n z[s, t] = q[s, t]\nend"
    frame = pd.DataFrame(grid, [f"s{n}" for n in range(len(grid))], [1, 2, 3])
    frame = frame.rename_axis(index="S", columns="T")
    cells = {f"z[s{i},{j}]": v for i, row in enumerate(grid) for j, v in enumerate(row, 1)}
    assert values(rules, frame) == values(rules, frame.T) == cells


def test_square_matrices_and_three_sets():
    rules = 'set C\nparam km[C, C]\nx = km["a", "b"]'
    assert (
        values(rules, csv("C,a,b|a,0,1|b,2,0"))
        == values(rules, csv(",a,b|a,0,1|b,2,0"))
        == {"x": 1}
    )
    rules = 'set S\nset T = 1..2\nset U\nparam q[S, T, U]\nx = q["a", 2, "u"]'
    assert values(rules, csv("U,S,1,2|u,a,5,6")) == {"x": 6}


def test_a_name_decides_between_params():
    other = MATRIX.replace("9,4", "8,3")
    assert "could be `content` or `digest`" in error(TWO, csv(PRICES, MATRIX, other))
    prices, first, second = csv(PRICES, MATRIX, other)
    for data in (
        [prices, f"digest={second}", f"content={first}"],
        [prices, *csv(**{"feed-content": MATRIX, "Digest 2024": other})],
        book(PRICES, Digest=other, Content=MATRIX),
    ):
        assert values(TWO, data) == VALUES | {"d": 3}
    assert "Did you mean `content`" in error(TWO, f"contents={first}")
    assert "no table here" in error(TWO, f"content={prices}")
    assert values(ONE, "x=" + csv("R,EUR per t|a,2")[0]) == {"y[a]": 2}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ([",protein,fat|corn,9,4"], "`Nutrient` or `Ingredient` down the side"),
        (["Ingredient,prise,protein|corn,1,2"], "Did you mean `price`"),
        (
            ["Ingredient,Price (2023),Price (2024)|corn,1,2"],
            "both `Price (2023)` and `Price (2024)`",
        ),
        ([PRICES, MATRIX.replace("9,4", "9,(4)")], "if it is negative"),
        ([PRICES, MATRIX.replace("9,4", "9,")], "`content` for `(corn, fat)` is empty"),
        ([PRICES, MATRIX.replace("9,4", "9%,4")], "per cent sign on all or on none"),
        ([PRICES, MATRIX.replace("9,4", "9%,4%")], "per cent sign on all or on none"),
        ([PRICES.replace("30.5", "€30.5").replace("90", "$90"), MATRIX], "one currency"),
        ([PRICES.replace("corn", "Corn"), MATRIX], "write `Corn` or `corn` everywhere"),
        ([PRICES, "Nutrient,corn,soy,code|fat,4,2,77"], "`code` heads a column of the matrix"),
    ],
)
def test_what_is_in_doubt(tables, message):
    assert message in error(FEED, csv(*tables))


def test_a_matrix_that_has_lost_its_members_is_refused():
    rules = FEED.replace("price[Ingredient]", "price[Ingredient] = 0")
    assert "`protein` is no param" in error(rules, csv("Nutrient|fat", "protein,fat|9,4|50,2"))


def test_a_value_beside_its_name_is_not_lost():
    sheets = book("R,x|a,1", "setting,value|batch,1000")
    assert "`batch` has its value beside it" in error(f"param batch = 1\n{ONE}", sheets)


def test_a_listed_member_may_be_called_total():
    rules = ONE.replace("set R", "set R = {Shell, Eni, Total}")
    assert values(rules, csv("R,x|Shell,1|Eni,2|Total,3"))["y[Total]"] == 3


def test_the_limit_on_entries_covers_a_matrix(monkeypatch):
    monkeypatch.setattr("tfgdp.language.data.matrices.MAX_MEMBERS", 3)
    assert "t1.csv: the matrix has more than the limit" in error(FEED, csv(PRICES, MATRIX))


def test_notes_with_numbers_are_no_matrix():
    assert values(FEED, book(PRICES, MATRIX, log="who,year|Ann,2024")) == VALUES


def test_an_empty_cell_is_the_default():
    rules = ONE.replace("x[R]", "x[R] = 7")
    expected = {"y[a]": 7, "y[b]": 2}
    assert (
        values(rules, csv("R,x|a,|b,2")) == values(rules, csv("R,x|a,1", "R,x|a,|b,2")) == expected
    )
    frame = pd.DataFrame({"R": ["a", "b"], "x": [None, 2]})
    assert values(rules, frame) == expected
    assert values(rules, {"R": ["a", "b"], "x": frame.set_index("R")["x"]}) == expected


def test_surplus_rows_get_one_warning_and_their_cells_are_not_read():
    data = csv(PRICES + "|oats,n/a|rye,", MATRIX + "|oats,11,5")
    with pytest.warns(TfgdpWarning, match="2 surplus members.*`oats`, `rye`") as caught:
        assert values(LISTED, data) == VALUES
    assert len(caught) == 1
    assert "`n/a` is not a number" in error(LISTED.replace("soy", "soy, oats"), data)
    assert "Did you mean `corn`" in error(LISTED, csv(PRICES.replace("corn", "Corn"), MATRIX))


def test_warnings_reach_the_results(cli):
    Path("r.rules").write_text(FEED + 'var w in [1, 2]\nminimize w*p["corn"]')
    files = csv(PRICES + "|Total,120.5", MATRIX, "")
    flags = ["--set", "Ingredient=corn", "--data", files[0], "--data", f"content={files[1]}"]
    flags += ["--data", files[2], "--json"]
    solved, checked = cli("solve", "r.rules", *flags), cli("check", "r.rules", *flags)
    assert solved.json["objective"] == pytest.approx(30.5)
    for words, text in zip(["totals", "empty", "1 surplus"], solved.json["warnings"], strict=True):
        assert words in text
        assert solved.err.count(text) == 1
        assert text in [each["message"] for each in checked.json["warnings"]]


def test_units_are_kept():
    prices = "Ingredient,Price (EUR/t)|corn,30.5|soy,90"
    data = tfgdp.parse(FEED, csv(prices, "Ingredient,protein [%],fat|unit,,g/kg|corn,9,4"))._data
    assert (data.units, data.member_units) == ({"price": "EUR/t"}, {"protein": "%", "fat": "g/kg"})


@pytest.mark.parametrize(
    ("text", "a", "b"),
    [
        ("R,x|a,22%|b,0.7 %", 0.22, 0.007),
        ("R;x|a;30,50 €|b;1.200 €", 30.5, 1200),
        ('R,x|a,"$1,200"|b,-$9', 1200, -9),
        ('R,x|a,"1,200"|b,9.5', 1200, 9.5),
        ("R;x|a;1.200|b;1.200.000", 1200, 1200000),
        ("R,x|a,CHF 1'200.50|b,3", 1200.5, 3),
    ],
)
def test_amounts(text, a, b):
    assert values(ONE, csv(text)) == {"y[a]": a, "y[b]": b}


def test_another_columns_code_does_not_settle_thousands():
    assert "ambiguous" in error(ONE, csv("R;x;version|a;1,200;1.5"))


@pytest.mark.parametrize(
    "last", ["Total,3", "SUM:,3", "Total cost,3", ",3", "Average,1.5", "Total,=B2+B3"]
)
def test_a_last_row_of_totals(last):
    with pytest.warns(TfgdpWarning, match="row 4: this row of totals"):
        assert values(ONE, book(f"R,x|a,1|b,2|{last}")) == {"y[a]": 1, "y[b]": 2}


def test_totals_of_a_matrix_and_of_scenarios():
    matrix = "Ingredient,protein,fat,Total|corn,9,4,13|soy,50,2,52|Total,59,6,65"
    with pytest.warns(TfgdpWarning, match="is passed over"):
        assert values(FEED, csv(PRICES, matrix)) == VALUES
    with pytest.warns(TfgdpWarning, match="row of totals"):
        found = scenarios_of([], *csv("scenario,fee|low,10%|high,20%|Total,30%"), ["fee"])
    assert [each.values for each in found] == [{"fee": 0.1}, {"fee": 0.2}]


def test_dates_and_times_are_members_in_any_spelling():
    days = [["R", "x"], [datetime(2024, 1, 31), 1], [date(2024, 2, 1), 2]]
    expected = {"y[2024-01-31 00:00:00]": 1, "y[2024-02-01 00:00:00]": 2}  # as first released
    assert values(ONE, book(days)) == expected
    assert values(ONE, book(days) + csv("R,x|01.02.2024,5")) == expected | {
        "y[2024-02-01 00:00:00]": 5
    }
    series = pd.Series([1, 2], pd.date_range("2024-01-31", periods=2, name="R"), name="x")
    assert (
        values(ONE, series.to_frame()) == values(ONE, {"R": series.index, "x": series}) == expected
    )
    hours = book([["R", "x"], [time(6), 1]])
    assert values(ONE, csv("R|6:00") + hours) == {"y[6:00]": 1}


@pytest.mark.parametrize(
    "table", ["To,From,periods,toll|rack,gasoil,1,1|rack,gasoil,2,2", "from,to,1,2|gasoil,rack,1,2"]
)
def test_arcs_by_from_and_to(table):
    Path("n.toml").write_text(
        'format = 1\nperiods = 2\narcs = [{ from = "gasoil", to = "rack", max_flow = 100 }]\n'
        "[supplies.gasoil]\nquality = { sulfur = 0.1 }\n[products.rack]\nprice = 90"
    )
    Path("r.rules").write_text(
        "param toll[arcs, periods]\n"
        "extra_cost = sum(toll[s,p,t]*flow[s,p,t] for (s, p) in arcs, t in periods)"
    )
    plant = blending.load("n.toml", "r.rules", csv(table))
    assert blending.solve(plant).objective == pytest.approx(100 * 89 + 100 * 88)


def test_a_text_column_is_text_and_a_slip_among_numbers_is_not():
    rules = 'set R\nparam group[R]\nn = sum(1 for r in R if group[r] == "cereal")'
    assert values(rules, csv("R,group|corn,cereal|soy,2|oats,cereal")) == {"n": 2}
    copied = ONE.replace("1*x", "x")
    assert "`n/a` is not a number" in error(copied, csv("R,x|a,1|b,n/a"))


CODED = "set I\nparam code[I]\n"


@pytest.mark.parametrize("save", [csv, book])
@pytest.mark.parametrize(("one", "other"), [("007", "7"), ("1.10", "1.1"), ("12E4", "008")])
def test_a_code_that_reads_as_a_number_equals_its_text_in_the_rules(save, one, other):
    rules = CODED + f'for i in I do y[i] = if code[i] == "{one}" then 1 else 0 end'
    assert values(rules, save(f"I,code|a,{one}|b,{other}")) == {"y[a]": 1, "y[b]": 0}


def test_a_code_that_reads_as_a_number_equals_the_member_of_a_table():
    rules = CODED + "set G\nparam price[G]\nz = sum(price[code[i]] for i in I)\n"
    rules += "for g in G do n[g] = sum(1 for i in I if code[i] == g) end"
    data = csv("I,code|a,01|b,02|c,02", "G,price|01,5|02,6")
    assert values(rules, data) == {"z": 17, "n[01]": 1, "n[02]": 2}


def test_a_number_that_is_only_spelled_like_a_code_stays_a_number():
    months = CODED + "param p[1..2] = [5, 6]\nz = sum(p[code[i]] for i in I)"
    assert values(months, csv("I,code|a,01|b,02")) == {"z": 11}
    assert values(CODED + 'z = 2*code["1.10"]', csv("I,code|1.10,1.10")) == {"z": 2.2}


def test_a_column_of_codes_beside_a_matrix_gets_a_warning():
    data = csv("Ingredient,price,Item code,protein,fat|corn,30.5,101,9,4|soy,90,102,50,2")
    with pytest.warns(TfgdpWarning, match="`Item code` counts as a member of `Nutrient`"):
        values(FEED, data)


@pytest.mark.parametrize("slip", ["Cereal", "cereal.", "ｃｅｒｅａｌ"])
def test_two_spellings_of_one_text_get_a_warning(slip):
    rules = CODED + 'y = sum(1 for i in I if code[i] == "cereal")'
    with pytest.warns(TfgdpWarning, match=f"row 3: `code` has both `cereal` and `{slip}`"):
        assert values(rules, csv(f"I,code|a,cereal|b,{slip}")) == {"y": 1}


@pytest.mark.parametrize(
    ("table", "test", "word"),
    [
        ("I,code|a,TRUE|b,FALSE", "code[i] == 1", "TRUE"),
        ("I,code|a,yes|b,no", "0 != code[i]", "no"),
        ("I,code|01,5|02,6", "i == 2", "02"),
        ("I,code|01,5|02,6", "i in 2..3", "02"),
        ("I,code|1.25,5|1.50,6", "i in {1.5}", "1.50"),
    ],
)
def test_text_that_a_test_takes_for_a_number_gets_a_warning(table, test, word):
    with pytest.warns(TfgdpWarning, match=f"`{word}` is text, so it is not equal to the number"):
        values(CODED + f"y = sum(1 for i in I if {test})", csv(table))
