"""Each file is read back by a solver's own reader, or run, and must reach the known optimum."""

import re
import runpy
import subprocess
import sys
import types
from pathlib import Path

import highspy
import pyomo.environ as pyo
import pyscipopt
import pytest

from tfgdp.compile import METHODS, reformulate

EXAMPLES = Path(__file__).parents[3] / "examples"


def hard_case(name):
    return (EXAMPLES.parent / f"tests/solve/cases/{name}.rules").read_text(encoding="utf-8")


def example(name):
    text = (EXAMPLES / f"{name}.rules").read_text(encoding="utf-8")
    expected = re.search(r"# expect: (\S+)", text)[1]
    return text, None if expected == "infeasible" else float(expected)


# Names that a reader could take for a keyword, a number or one another. Each is best at its most.
AWKWARD = """\
set S = {"a b", "a_b", "A-B", "<b>\\n", "'); import os #", "樹脂"}
var w[S] in [0, 1]
var inflow, nan1, E, e1, free, st, bounds, α, alpha, µ, lambda, name, objective, m, pyo in [0, 1]
var n in [0.5, 3.7] integer
total = inflow + nan1 + E + e1 + free + st + bounds + α + alpha + µ + lambda + name + objective
for s in S do
    if w[s] > 0.5 then gain[s] = w[s] else gain[s] = 0
end
maximize total + m + pyo + n + sum(gain[s] for s in S)
"""
NESTED = """\
var x, y in [-4, 4]
var k in [-inf, 2] integer
require k >= x - 2.5
either low:
    require x <= -1
    if y > 1 or x + y < -6 then z = abs(y - 3) - 9 else z = 5
or high:
    z = max(x, y)
end
minimize z + k + 0.1*y + 2
"""
LINEAR = {
    **{n: example(n) for n in ("closed-threshold", "fixed-charge", "formulation", "no-answer")},
    "awkward": (AWKWARD, 24),
    "nested": (NESTED, -9 - 6 + 0.3 + 2),
    "no row": ("var x in [1, 2]\nminimize x + 1", 2),
    "no variable": ("minimize 7", 7),
    "no objective": ("var x in [0, 9]\nrequire x < 1 or x > 8", 0),
    "no integer": ("var n in [0, 9] integer\nrequire 2*n >= 1 and 2*n <= 1.5\nminimize n", None),
    "long sum": ("var x[1..1200] in [1, 2]\nminimize sum(x[i] for i in 1..1200)", 1200),
}
NONLINEAR = {
    **{name: example(name) for name in ("power-cost", "nested-domains", "impossible-branch")},
    "tanh": ("var x in [-1, 2]\nmaximize tanh(x) - tan(x/2)/100", 0.9640276 - 0.0155741),
    "quotient": ("var x in [1, 9]\nminimize 96/x + 2*x^1.5", 40),  # the slope is 0 at 4
}


@pytest.fixture
def compiled(cli, tmp_path):
    def run(text, suffix, *words):
        (tmp_path / "f.rules").write_text(text, encoding="utf-8")
        ran = cli("compile", tmp_path / "f.rules", "-o", tmp_path / f"model{suffix}", *words)
        assert ran.code == 0, ran.err
        return tmp_path / f"model{suffix}"

    return run


def by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return {"kOptimal": highs.getObjectiveValue(), "kInfeasible": None}[highs.getModelStatus().name]


def by_scip(path):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    assert scip.getStatus() in ("optimal", "infeasible")
    return scip.getObjVal() if scip.getNSols() else None


def by_running(path):
    script = runpy.run_path(str(path))
    if not script["solve"](model := script["model"]):
        return None
    return pyo.value(next(model.component_data_objects(pyo.Objective, active=True)))


def near(expected):
    return None if expected is None else pytest.approx(expected, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("case", LINEAR)
@pytest.mark.parametrize(
    ("suffix", "solved"),
    [(".lp", by_highs), (".mps", by_highs), (".nl", by_scip), (".py", by_running)],
)
def test_a_linear_model_keeps_its_optimum(compiled, case, suffix, solved):
    text, expected = LINEAR[case]
    assert solved(compiled(text, suffix)) == near(expected)


@pytest.mark.parametrize("case", NONLINEAR)
@pytest.mark.parametrize(("suffix", "solved"), [(".nl", by_scip), (".py", by_running)])
def test_a_nonlinear_model_keeps_its_optimum(compiled, case, suffix, solved):
    text, expected = NONLINEAR[case]
    assert solved(compiled(text, suffix)) == near(expected)


@pytest.mark.parametrize("method", ["bigm", "hull", "auto"])
@pytest.mark.parametrize(("suffix", "solved"), [(".lp", by_highs), (".py", by_running)])
def test_each_method_is_written(compiled, method, suffix, solved):
    assert solved(compiled(NESTED, suffix, "--method", method)) == near(LINEAR["nested"][1])


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_squares_are_written_for_the_solvers_that_take_them(compiled, suffix):
    assert by_scip(compiled(example("power-cost")[0], suffix)) == near(40.625)


def test_the_margin_is_how_far_a_strict_test_is_passed(compiled):
    text = "var x in [0, 9]\nif x < 5 then y = x else y = 0\nmaximize y"
    assert by_highs(compiled(text, ".lp", "--margin", 0.25)) == near(4.75)


@pytest.mark.parametrize(("most", "warned"), [(100, False), (1e9, True)])
def test_a_margin_that_may_change_the_optimum_is_pointed_out(cli, tmp_path, most, warned):
    text = f"var x in [0, {most}]\nif x > 2 then y = x else y = 9\nminimize y"
    (tmp_path / "f.rules").write_text(text)
    ran = cli("compile", tmp_path / "f.rules", "-o", tmp_path / "f.lp")
    assert ("f.rules:2: A strict test" in ran.err and "by 5e+03" in ran.err) == warned


SMALL_COEFFICIENT = """\
var x in [0, 1e12]
var y in [0, 1000]
require 1e-10*x + y <= 50
require x >= 4e11
maximize y
"""


@pytest.mark.parametrize(
    ("suffix", "solved"), [(".lp", by_highs), (".mps", by_highs), (".nl", by_scip)]
)
def test_a_coefficient_that_readers_would_drop_is_scaled(compiled, suffix, solved):
    assert solved(compiled(SMALL_COEFFICIENT, suffix)) == near(50 - 40)


def test_the_unit_of_a_scaled_variable_leads_back_to_the_rules(compiled):
    path = compiled(SMALL_COEFFICIENT, ".lp")
    unit = float(re.search(r"units: (\S+) \* x_scaled", path.read_text())[1])
    least = float(re.search(r"(\S+) <= x_scaled <=", path.read_text())[1])
    assert unit * least == pytest.approx(4e11)


@pytest.mark.parametrize(
    ("case", "best"),
    [
        ("avogadro", 5),
        ("tiny-coefficient", 9),
        ("tiny-cube", 6),
        ("tiny-inputs", 13),
        ("tiny-product", 2),
    ],
)
def test_tiny_and_huge_numbers_keep_their_optimum(compiled, case, best):
    assert by_scip(compiled(hard_case(case), ".nl")) == near(best)


@pytest.mark.parametrize(
    ("text", "suffix", "warning"),
    [
        (
            hard_case("narrow-window"),
            ".lp",
            "is 50, but the model as written",
        ),
        (hard_case("unbounded-log"), ".nl", "result is `unbounded`, but"),
        (hard_case("huge-fixed-charge"), ".lp", "tolerance on whole numbers"),
        (SMALL_COEFFICIENT, ".py", "The script keeps the rules' own units"),
        ("var x in [0, 1]\nmaximize x", ".mps", "CBC ignores this file's OBJSENSE"),
        ("var x in [0, 1]\nminimize x", ".mps", None),
        (example("formulation")[0], ".lp", None),
    ],
    ids=range(7),
)
def test_what_may_change_the_optimum_is_pointed_out(cli, tmp_path, text, suffix, warning):
    (tmp_path / "f.rules").write_text(text, encoding="utf-8")
    ran = cli("compile", tmp_path / "f.rules", "-o", tmp_path / f"f{suffix}")
    assert ran.code == 0
    assert warning in ran.err if warning else not ran.err


def test_no_name_is_one_that_gurobi_xpress_or_cplex_refuse(compiled):
    names = [
        "scenario",
        "pwlobj",
        "PWL",
        "int",
        "ints",
        "gencons",
        "subjectto",
        "suchthat",
        "bins",
        "gens",
        "range",
        "eel",
    ]
    text = f"var {', '.join(names)} in [0, 3] integer\nmaximize {' + '.join(names)}"
    words = set(compiled(text, ".lp").read_text().split())
    assert words.isdisjoint(names) and words >= {f"v_{name}" for name in names}


def test_the_script_runs_where_tfgdp_cannot_be_imported(compiled, tmp_path):
    path = compiled(example("formulation")[0], ".py")
    (tmp_path / "tfgdp.py").write_text("raise ImportError")
    ran = subprocess.run([sys.executable, path], capture_output=True, text=True, check=True)
    assert float(re.search(r"objective: (.*)", ran.stdout)[1]) == near(7.56)
    assert "# Line 18: require hardness >= 62" in path.read_text()


@pytest.mark.parametrize("method", ["true-false", "bigm", "hull"])
def test_names_lead_back_to_the_rules(compiled, method):
    path = compiled(example("formulation")[0], ".nl", "--method", method)
    columns, rows = (path.with_suffix(end).read_text().split() for end in (".col", ".row"))
    assert {"w_epoxy", "hardness", "if_line17"} <= set(columns)
    assert {"11", "12", "14", "17"} <= set(re.findall(r"_line(\d+)", " ".join(rows)))


@pytest.mark.parametrize("suffix", [".gms", ".bar"])
def test_names_for_gams_and_baron_are_plain_and_distinct(compiled, suffix):
    text = compiled(AWKWARD, suffix).read_text()
    names = set(re.findall(r"\b[vrs]_\w+", text))
    assert text.isascii() and {"v_w_a_b", "v_w_a_b_2", "v_alpha", "v_alpha_2", "v_free"} <= names
    assert len({name.lower() for name in names}) == len(names)


@pytest.mark.parametrize(
    ("function", "out", "message"),
    [
        ("exp", "f.lp", "f.rules:2:1: This is nonlinear"),
        ("sqrt", "f.mps", "f.rules:2:1: This is nonlinear"),
        ("sin", "f.bar", "f.rules:2:1: This uses `sin`"),
        ("sin", "f.txt", "Use one of .lp"),
        ("sin", "nowhere/f.nl", "can't be written"),
    ],
)
def test_what_cannot_be_written_leaves_no_file(cli, tmp_path, function, out, message):
    (tmp_path / "f.rules").write_text(f"var x in [1, 2]\ny = {function}(x)\nminimize y - x")
    ran = cli("compile", tmp_path / "f.rules", "-o", tmp_path / out)
    assert ran.code == 2 and message in ran.err
    assert [path.name for path in tmp_path.iterdir()] == ["f.rules"]


def test_names_in_a_loop_have_its_members(compiled):
    text = "set S = {a, b}\nvar x[S] in [0, 9]\nfor s in S do\n"
    text += "if x[s] > 5 then y[s] = x[s] else y[s] = 1\nend"
    words = set(re.findall(r"\w+", compiled(f"{text}\nminimize y[a] - y[b]", ".lp").read_text()))
    assert {"x_a", "y_b", "if_a_line4", "if_b_line4", "row_b_line4"} <= words


def test_a_new_method_needs_only_its_entry(cli, tmp_path, monkeypatch):
    """This one is big-M under another name."""
    module = types.SimpleNamespace(reformulate=lambda model, *_: reformulate(model, "bigm"))
    monkeypatch.setitem(sys.modules, "a_new_method", module)
    monkeypatch.setitem(METHODS, "newer", "a_new_method")
    (rules := tmp_path / "f.rules").write_text(NESTED)
    best = near(LINEAR["nested"][1])
    assert not cli("compile", rules, "-o", tmp_path / "f.lp", "--method", "newer").code
    assert by_highs(tmp_path / "f.lp") == best
    ran = cli("compile", rules, "-o", tmp_path / "f.py", "--method", "newer")
    assert "Pyomo has no method `newer`, so the script applies gdp.hull" in ran.err
    (explained,) = cli("explain", rules, "--method", "newer", "--json").json["methods"]
    assert explained["method"] == "newer" and explained["rows"]
    assert (
        cli("compare", rules, "--method", "newer", "--json").json["methods"][0]["objective"] == best
    )


def test_lp_and_mps_are_written_without_pyomo(tmp_path):
    rules = str(EXAMPLES / "formulation.rules")
    words = [["compile", rules, "-o", str(tmp_path / name)] for name in ("f.lp", "f.mps")]
    script = f"import sys, tfgdp.cli; assert not any(map(tfgdp.cli.main, {words}))"
    script += "; print(*sys.modules)"
    ran = subprocess.run([sys.executable, "-c", script], check=True, capture_output=True, text=True)
    assert "numpy" in ran.stdout.split() and "pyomo" not in ran.stdout.split()


def test_the_commands_work_in_a_process_that_has_loaded_nothing(tmp_path):
    """Pyomo's registries depend on the order of imports, which other tests have settled."""
    rules = EXAMPLES / "power-cost.rules"
    commands = [["compile", rules, "-o", tmp_path / name] for name in ("f.lp", "f.py")]
    commands.append(["explain", rules])
    words = [list(map(str, command)) for command in commands]
    script = f"import tfgdp.cli; assert not any(map(tfgdp.cli.main, {words}))"
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)


def test_the_script_quotes_the_same_line_of_two_files(cli, tmp_path):
    (tmp_path / "laws.rules").write_text("var x, y in [0, 9]\nrequire x + y <= 7")
    (tmp_path / "a.rules").write_text('include "laws.rules"\nrequire x - y <= 1\nmaximize x')
    assert cli("compile", tmp_path / "a.rules", "-o", tmp_path / "a.py").code == 0
    script = (tmp_path / "a.py").read_text()
    assert "# Line 2 of laws.rules: require x + y <= 7" in script
    assert "# Line 2 of a.rules: require x - y <= 1" in script
