import csv
import json
import pickle
import random
import time

import openpyxl
import pytest

import tfgdp
from tfgdp.cli import progress
from tfgdp.report.results import text
from tfgdp.report.terminal import amount

FEED = """set Ingredient
set Nutrient
param price[Ingredient]
param content[Ingredient, Nutrient]
param lo[Nutrient]
var w[Ingredient] in [0, 0.2]
require sum(w[i] for i in Ingredient) == 1
for i in Ingredient do
    if w[i] > 0 then require w[i] >= 1e-4
    dearness[i] = price[i] + w[i]
end
for n in Nutrient do
    level[n] = sum(content[i, n]*w[i] for i in Ingredient)
    require level[n] >= lo[n]
end
minimize sum(price[i]*w[i] for i in Ingredient)
"""
SHIPPING = """set Mill = {north, south}
set Farm = {a, b, c}
var ship[Mill, Farm] in [0, 5]
require ship[north, a] >= 2
require ship[south, c] >= 3
total = 4565293.4*ship[south, c] + sum(ship[m, f] for m in Mill, f in Farm)
minimize total
"""
HOSTILE = """set S = {"=1+1", "@home"}
var limits[S] in [0, 9]
for s in S do
    require limits[s] <= 4
end
maximize 2*limits["=1+1"] + limits["@home"]
"""


def rows_of(printed):
    return [line.split() for line in printed.splitlines()]


@pytest.mark.parametrize(
    ("value", "written"),
    [
        (13695880.4, "13,695,880"),
        (-1234567890.25, "-1,234,567,890"),
        (12345.678, "12,345.68"),
        (9999.99999, "10,000"),
        (2480.0, "2480"),
        (0.00003, "0.00003"),
        (1 / 3, "0.3333333"),
        (2e-12, "2e-12"),
        (0.0, "0"),
        (float("inf"), "inf"),
        (None, "-"),
    ],
)
def test_numbers_are_written_as_people_write_them(value, written):
    assert amount(value) == written


def test_a_feed_of_200_ingredients_fits_on_one_screen():
    chance, items, nutrients = random.Random(0), [f"i{n}" for n in range(200)], list("abcdefgh")
    data = {
        "Ingredient": items,
        "Nutrient": nutrients,
        "price": [chance.uniform(1, 9) for _ in items],
        "content": [[chance.random() for _ in nutrients] for _ in items],
        "lo": [0.6] * len(nutrients),
    }
    result = tfgdp.solve(tfgdp.parse(FEED, data))
    used = [item for item in items if result.values[f"w[{item}]"] > 0]
    rows = rows_of(text.of_result(result))
    assert len(rows) <= 45
    assert rows[3] == ["Ingredient", "w"]
    assert [row[0] for row in rows if row and row[0] in items] == used
    assert f"else: {200 - len(used)} times, if: {len(used)} times" in text.of_result(result)
    assert "dearness." in rows[-1]
    everything = rows_of(text.of_result(result, everything=True))
    assert [row[0] for row in everything if row and row[0] in items] == items


def test_two_indices_make_a_matrix_and_shown_names_come_first():
    rows = rows_of(text.of_result(tfgdp.solve(tfgdp.parse(SHIPPING + "show total"))))
    assert rows[5] == ["total", "13,695,885"]
    assert [rows[8], *rows[10:12]] == [["Mill", "a", "c"], ["north", "2", "-"], ["south", "-", "3"]]


def test_a_trace_is_no_dose_but_a_small_value_is_shown():
    rules = tfgdp.parse("var w[1..3] in [0, 1]\nrate = 1e-12*w[1]")
    evaluation = rules.evaluate(w=[1, 1e-9, 3e-7])
    printed = text.of_evaluation(evaluation, rules)
    assert "1e-09" not in printed and "0.0000003" in printed and "1e-12" in printed
    assert "1e-09" in text.of_evaluation(evaluation, rules, everything=True)


def test_chosen_members_and_text_are_shown():
    rules = """set Grade = {A, B}
param cost[Grade] = {A: 3, B: 2}
var g in Grade
if cost[g] > 2 then label = "dear" else label = "cheap"
minimize cost[g]"""
    rows = rows_of(text.of_result(tfgdp.solve(tfgdp.parse(rules), worth=True)))
    assert ["g", "B"] in rows and ["label", "cheap"] in rows


def test_the_limits_of_an_all_are_named_by_their_members():
    rules = """set S = {a, b}
var x[S] in [0, 9]
require all(x[s] <= 4 for s in S)
maximize x[a] + 2*x[b]"""
    rows = rows_of(text.of_result(tfgdp.solve(tfgdp.parse(rules), worth=True)))
    assert ["3", "x[b]", "<=", "4", "4", "0", "2"] in rows


def test_a_workbook_has_the_answer_and_its_worth_with_text_as_text(tmp_path):
    tfgdp.solve(tfgdp.parse(HOSTILE), worth=True).save(tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.sheetnames == ["summary", "limits (2)", "limits", "all values"]
    assert ("objective", 12) in book["summary"].values
    assert list(book["limits (2)"].values) == [("S", "limits"), ("=1+1", 4), ("@home", 4)]
    assert list(book["limits"].values)[1] == ("4", "limits[=1+1] <= 4", 4, 0, 2)
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}


def test_csv_and_json_hold_every_value(cli, tmp_path):
    (tmp_path / "a.rules").write_text(SHIPPING)
    ran = cli("solve", tmp_path / "a.rules", "--worth", "--json", "-o", tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text()) == ran.json
    assert cli("solve", tmp_path / "a.rules", "--worth", "-o", tmp_path / "a.CSV").code == 0
    rows = {
        row["name"]: row for row in csv.DictReader((tmp_path / "a.CSV").read_text().splitlines())
    }
    assert {key: float(rows[key]["value"]) for key in ran.json["values"]} == ran.json["values"]
    assert float(rows["ship[north,b]"]["reduced cost"]) == 1
    assert float(rows["line 4: ship[north, a] >= 2"]["worth"]) == 1


@pytest.mark.parametrize(
    ("name", "message"),
    [("a.pdf", ".xlsx, .csv or .json"), ("no/a.xlsx", "can't be written"), ("in.json", "is read")],
)
def test_an_output_that_cannot_be_written_exits_2(cli, tmp_path, name, message):
    (tmp_path / "a.rules").write_text("param a\nvar x in [0, 1]\nmaximize a*x")
    (tmp_path / "in.json").write_text('{"a": 1}')
    ran = cli("solve", tmp_path / "a.rules", "--data", tmp_path / "in.json", "-o", tmp_path / name)
    assert ran.code == 2 and message in ran.err
    assert (tmp_path / "in.json").read_text() == '{"a": 1}'


def test_a_long_solve_shows_its_progress_unless_it_is_quiet(cli, tmp_path, monkeypatch):
    from tfgdp.solve import search

    def slow(*arguments, solve=search.run, **request):
        outcome = solve(*arguments, **request)
        time.sleep(0.4)
        return outcome

    monkeypatch.setattr(search, "run", slow)
    monkeypatch.setattr(progress, "SILENT_SECONDS", 0.01)
    monkeypatch.setattr(progress, "_TICK_SECONDS", 0.01)
    (tmp_path / "a.rules").write_text("var n in [0, 9] integer\nrequire 2*n <= 7\nmaximize n")
    assert "best 3, " in cli("solve", tmp_path / "a.rules").err
    assert cli("solve", tmp_path / "a.rules", "--quiet").err == ""


def test_a_result_can_be_sent_to_another_process():
    result = tfgdp.solve(tfgdp.parse(SHIPPING), worth=True)
    assert text.of_result(pickle.loads(pickle.dumps(result))) == text.of_result(result)


def test_a_small_value_beside_a_huge_one_is_not_taken_for_zero():
    rules = "set S = {a, b}\nparam hi[S] = {a: 2e9, b: 15}\nvar x[s in S] in [0, hi[s]]\n"
    result = tfgdp.solve(tfgdp.parse(f"{rules}maximize sum(x[s] for s in S)"))
    assert ["b", "15"] in [line.split() for line in text.of_result(result).splitlines()]
