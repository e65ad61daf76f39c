"""Data gives the same numbers in every form, or a message that names the place."""

import json
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tfgdp
from tfgdp.files.table_output import write_workbook

RULES = "set R; param unit_price[R]; param k = 2; for r in R do; c[r] = k*unit_price[r]; end"
COSTS = {"c[epoxy]": 19, "c[café 2]": 2500}
GRID = "set S; set T; param q[S, T]; for s in S, t in T do; z[s, t] = q[s, t]; end"
GRID_VALUES = {"z[a,1]": 1, "z[a,2]": 2, "z[b,1]": 3, "z[b,2]": 4}


@pytest.fixture
def saved(tmp_path):
    def save(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("d.json", '{"R": ["epoxy", "café 2"], "unit_price": {"epoxy": 9.5, "café 2": 1250}}'),
        ("d.json", "{“R”: [“epoxy”, “café 2”], “unit_price”:\xa0[9.5, 1250]}"),
        ("d.toml", 'R = ["epoxy", "café 2"]\n[unit_price]\nepoxy = 9.5\n"café 2" = 1250'),
        ("d.csv", "R,unit_price\nepoxy,9.5\ncafé 2,1250"),
        ("d.csv", "Prices, 2024\n\n r ; Unit Price ;\nepoxy;9,5;\n;;\ncafé\xa02;1.250,0;\n"),
        ("d.txt", "unit_price\tR\n9.5\tepoxy\n1 250\tcafe\u0301 2"),
        ("d.csv", "R,supplier,unit_price,density\nepoxy,Acme,9.5,1.1\ncafé 2,,1250,0.9"),
    ],
)
def test_forms_of_files(run, saved, name, text):
    assert dict(run(RULES, saved(name, text))) == COSTS


def test_a_workbook_with_several_sheets(run, tmp_path):
    prices = [["Prices"], [], ["R", "Unit price"], ["epoxy", 9.5], ["café 2", "1250"]]
    write_workbook(tmp_path / "d.xlsx", {"notes": [["Hello"]], "p": prices, "k": [["k"], [4]]})
    assert dict(run(RULES, tmp_path / "d.xlsx")) == {"c[epoxy]": 38, "c[café 2]": 5000}


def test_frames_series_and_arrays(run):
    frame = pd.DataFrame({"R": ["epoxy", "café 2"], "unit_price": [9.5, 1250]})
    indexed = frame.set_index("R")
    assert dict(run(RULES, frame)) == dict(run(RULES, indexed)) == COSTS
    assert dict(run(RULES, {"R": indexed.index, "unit_price": indexed["unit_price"]})) == COSTS
    assert dict(run(RULES, {"R": frame["R"], "unit_price": np.array([9.5, 1250])})) == COSTS


@pytest.mark.parametrize(
    "q",
    [
        {"a": {1: 1, 2: 2}, "b": {"1": 3, "2": 4}},
        {("a", 1): 1, ("a", 2): 2, ("b", 1): 3, ("b", 2): 4},
        {"a,1": 1, "a, 2": 2, "(b,1)": 3, "(b, 2)": 4},
        [[1, 2], [3, 4]],
        pd.DataFrame([[1, 2], [3, 4]], index=["a", "b"], columns=[1, 2]),
    ],
)
def test_two_indices(run, q):
    assert dict(run(GRID, {"S": ["a", "b"], "T": "1..2", "q": q})) == GRID_VALUES


def test_columns_of_members_in_any_order(run, saved):
    table = saved("q.csv", "T,S,q\n1,a,1\n2.0,a,2\n1,b,3\n2,b,4")
    assert dict(run(GRID, table)) == GRID_VALUES


def test_later_sources_override(cli, saved):
    rules = saved("r.rules", RULES.replace("; ", "\n"))
    table, document = saved("d.csv", "R,unit_price\na,1\nb,2"), saved("d.toml", "k = 10")
    flags = ["--data", table, "--data", document, "--set", "unit_price[b]=3", "--json"]
    assert cli("eval", rules, *flags).json["values"] == {"c[a]": 10, "c[b]": 30}


@pytest.mark.parametrize(
    ("name", "text", "parts"),
    [
        ("d.csv", 'R,unit_price\nepoxy,"1,234"', ["row 2", "epoxy", "ambiguous"]),
        ("d.csv", "R;unit_price\nepoxy;1,234", ["row 2", "epoxy", "ambiguous"]),
        ("d.csv", "R,unit_price\nepoxy,1,234", ["row 2", "epoxy", "no heading"]),
        ("d.csv", "R,unit_price\na,1\n\nepoxy,", ["row 4", "epoxy", "empty"]),
        ("d.csv", "R,unit_price\nepoxy,1\nepoxy,2", ["row 3", "epoxy", "repeated"]),
        ("d.csv", "R,unit_price\nepoxy,n/a", ["row 2", "epoxy", "not a number"]),
        ("d.csv", "R,unit_prise\nepoxy,1", ["Did you mean `unit_price`"]),
        ("d.csv", "R,cost\nepoxy,1", ["`cost` is no param"]),
        ("d.csv", "R,unit_price\na,1\nb,2\nTotal,3\nc,4", ["row 4", "row of totals"]),
        ("d.csv", "unit_price\n1", ["column of members"]),
        ("d.json", '{"k": 1, "k": 2}', ["`k` is repeated"]),
        ("d.json", '{"k": null}', ["`k` is empty"]),
        ("d.json", '{"kk": 1}', ["Did you mean `k`"]),
        ("d.json", '{"R": ["a"], "unit_price": 1}', ["a value for each member"]),
        ("d.json", '{"R": ["a"], "unit_price": {"a": 1, "z": 2}}', ["`z` is outside `R`"]),
        ("d.json", '{"R": ["a"], "unit_price": [1, 2]}', ["more values"]),
        ("d.toml", 'R = ["a", "a"]', ["`a` is repeated"]),
    ],
)
def test_bad_data(refusal, saved, name, text, parts):
    message = str(refusal(RULES, saved(name, text)))
    assert all(part in message for part in [name, *parts]), message


def test_a_missing_entry_is_never_zero(refusal):
    assert "`unit_price[b]`" in str(refusal(RULES, {"R": ["a", "b"], "unit_price": {"a": 1}}))
    frame = pd.DataFrame({"R": ["a", "b"], "unit_price": [1, None]})
    assert "`unit_price` for `b` is empty" in str(refusal(RULES, frame))


LEAVES = st.none() | st.booleans() | st.floats() | st.integers() | st.sampled_from(["a", "", "1,2"])
VALUES = st.recursive(
    LEAVES,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(LEAVES, inner, max_size=3),
    max_leaves=6,
)


@given(st.dictionaries(st.sampled_from(["S", "T", "q", "q[a,1]", "S[a]"]), VALUES))
def test_any_document(document):
    for form in (document, json.loads(json.dumps(document))):
        with suppress(tfgdp.TfgdpError):
            tfgdp.parse(GRID.replace("; ", "\n"), [{"S": ["a"], "T": [1]}, form]).evaluate()


def test_a_code_that_reads_as_a_number_can_be_given(run):
    text = 'param code; var g in {"01", "02"}; y = if code == "007" and g == "02" then 1 else 0'
    assert dict(run(text, {"code": "007"}, g="02")) == {"g": "02", "y": 1}


def test_a_list_gives_the_values_for_a_set_of_pairs(run):
    assert run("set P = {(a, 1), (b, 3)}; param q[P]; y = q[b, 3]", {"q": [5, 7]})["y"] == 7


def test_a_list_that_is_shorter_than_its_set_gets_a_warning(run):
    with pytest.warns(UserWarning, match="a list for `q` has fewer values .* the first 2"):
        assert run("set S = {a, b, c}; param q[S] = 9; y = q[b] + q[c]", {"q": [1, 2]})["y"] == 11


@pytest.mark.parametrize("text", ["1,2,3", "{1, 2, 3}", "[1, 2, 3]", "1..3", "{1..3}"])
def test_a_set_as_text(run, text):
    assert run("set T; y = sum(t for t in T)", {"T": text})["y"] == 6


@pytest.mark.parametrize(
    ("text", "cause"),
    [("1..3,7", "`1..3` is no member"), ("0.5..3", "whole ends"), ("(a,1),x,(b,2)", "`x` stands")],
)
def test_a_set_as_text_that_would_lose_members_is_refused(refusal, text, cause):
    assert cause in str(refusal("set T; y = size(T)", {"T": text}))


def test_long_ids_stay_apart_and_keep_their_digits(run):
    ids = [1234567890123456789, 1234567890123456788]
    rules = "set I; param p[I]; for i in I do y[i] = p[i] end"
    for data in ({"I": ids, "p": [1, 2]}, pd.DataFrame({"I": ids, "p": [1, 2]})):
        assert dict(run(rules, data)) == {f"y[{ids[0]}]": 1, f"y[{ids[1]}]": 2}
