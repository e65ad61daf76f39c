import pytest

from tfgdp.errors import TfgdpError
from tfgdp.files.table_output import write_workbook
from tfgdp.studies.sweep.scenarios import Scenario, scenarios_of

KNOWN = ["alpha", "max_dose", "price"]


def values(*variations):
    return [tuple(each.values.values()) for each in scenarios_of(variations, None, KNOWN)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a=1,2,5", [1, 2, 5]),
        ("a=0:0.3:0.1", [0, 0.1, 0.2, 0.3]),
        ("a=0:1:0.4", [0, 0.4, 0.8]),
        ("a = 3:1:−1", [3, 2, 1]),
        ("a=-1:1, 1e3", [-1, 0, 1, 1000]),
        ("q[a,b=1]=2:2:1", [2]),
        ("products.X.on_spec=each,mix", ["each", "mix"]),
    ],
)
def test_lists_and_ranges(text, expected):
    assert values(text) == [(value,) for value in expected]


def test_the_last_name_changes_fastest():
    assert values("a=1,2", "b=3,4") == [(1, 3), (1, 4), (2, 3), (2, 4)]


@pytest.mark.parametrize(
    ("variations", "message"),
    [
        ([], "Say what to sweep"),
        (["a"], "expected NAME="),
        (["a=1,,2"], "a value is missing"),
        (["a=1,two"], "`two` is not a number"),
        (["a=nan"], "not a number"),
        (["a=0:1:0"], "do not lead"),
        (["a=5:1:1"], "do not lead"),
        (["a=0:inf:1"], "finite"),
        (["a=1", "a=2"], "varied twice"),
        (["a=0:1e300:1e-300"], "limit of 100,000"),
        (["a=1:1000", "b=1:1000"], "limit of 100,000"),
    ],
)
def test_what_is_refused(variations, message):
    with pytest.raises(TfgdpError, match=message):
        values(*variations)


@pytest.mark.parametrize(
    "content",
    [
        b"case,max_dose,price[epoxy],Remarks\nlow,0.5,9,\nhigh,2,12,see page 4\n",
        b"scenario,max_dose,price[epoxy]\nlow,0.5,9\nhigh,2,12\n",
        "Autumn plan\r\n\r\nScenario;Max Dose;Price[epoxy]\r\nlow;0,5;9\r\n;;\r\nhigh;2;12".encode(
            "utf-16"
        ),
    ],
)
def test_a_table_as_people_save_it(content, tmp_path):
    (tmp_path / "s.csv").write_bytes(content)
    assert scenarios_of([], str(tmp_path / "s.csv"), KNOWN) == [
        Scenario({"max_dose": 0.5, "price[epoxy]": 9}, "low"),
        Scenario({"max_dose": 2, "price[epoxy]": 12}, "high"),
    ]


def test_an_unknown_column_of_numbers_is_kept_to_be_refused_by_name(tmp_path):
    (tmp_path / "s.csv").write_text("alpha;bta\n1;n/a\n2;1,500\n")
    with pytest.raises(TfgdpError, match="`bta`"):
        scenarios_of([], str(tmp_path / "s.csv"), KNOWN)


def test_a_workbook_with_notes_is_crossed_with_a_variation(tmp_path):
    write_workbook(tmp_path / "s.xlsx", {"notes": [["by", "date"]], "runs": [["alpha"], [1], [2]]})
    scenarios = scenarios_of(["b=7,8"], str(tmp_path / "s.xlsx"), KNOWN)
    assert [tuple(each.values.values()) for each in scenarios] == [(1, 7), (1, 8), (2, 7), (2, 8)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("alpha,max_dose\n1,\n", "row 2: `max_dose` is empty"),
        ("alpha,max_dose\n", "a row per scenario"),
        ("price[a],price[b]\n1,2,5\n", "has no heading"),
        ("price[a],Price[a]\n1,2\n", "repeated"),
    ],
)
def test_a_faulty_table_names_the_fault(text, message, tmp_path):
    (tmp_path / "s.csv").write_text(text)
    with pytest.raises(TfgdpError, match=message):
        scenarios_of([], str(tmp_path / "s.csv"), KNOWN)
