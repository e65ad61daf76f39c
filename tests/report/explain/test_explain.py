import shutil
import subprocess

import pytest

CHARGE = """\
var x in [0, 10]
E = 8*x + 5
if E >= 45 then y = 2*x
else y = 3
if x > 20 then y = 0
minimize y
"""
ODD_NAMES = r"""
set S = {"<b>", "=1+1", "\input{a}", "50% $x_1^2 & #~", "é--α**2.50"}
var flow_Δ[S] in [1, 2]
either "}\end{document}":
    require sum(flow_Δ[s]^2/flow_Δ["<b>"] for s in S) >= 6
or:
    require sum(sqrt(flow_Δ[s]) for s in S) <= 6
end
"""


@pytest.fixture
def explain(cli, tmp_path):
    def run(text, *flags):
        (tmp_path / "a.rules").write_text(text, encoding="utf-8")
        ran = cli("explain", tmp_path / "a.rules", *flags)
        assert ran.code == 0, ran.err
        return ran

    return run


def test_the_tree_with_its_lines_and_bounds(explain):
    document = explain(CHARGE, "--json").json
    (disjunction,) = document["disjunctions"]
    terms = [(t["line"], [row["text"] for row in t["rows"]]) for t in disjunction["terms"]]
    assert terms == [(3, ["8*x >= 40", "y@3 == 2*x"]), (4, ["8*x < 40", "y@3 == 3"])]
    assert document["names"] == [
        {"name": "E", "lower": 5, "upper": 85},
        {"name": "y", "lower": 3, "upper": 20},
    ]
    assert document["unreachable"] == [{"line": 5, "source": "if x > 20 then y = 0"}]


def test_the_rows_of_each_method(explain):
    text = explain(CHARGE).out
    assert "# if E >= 45 then y = 2*x" in text
    assert all(f"Method {method} " in text for method in ("true-false", "bigm", "hull"))
    (bigm,) = explain(CHARGE, "--method", "bigm", "--json").json["methods"]
    assert {"line": 3, "text": "-8*x + 40*if@3 <= 0"} in bigm["rows"]
    assert bigm["variables"] == []


def test_a_file_with_no_feasible_point(explain):
    text = "var x in [0, 1]\nrequire x >= 2"
    assert "line 2 can't hold" in explain(text).out
    assert r"\text{False}" in explain(text, "--latex").out


def test_latex_has_the_brackets(explain):
    latex = explain(CHARGE, "--latex").out
    assert r"\min \quad & {y^{(3)}}" in latex
    assert "8\\,{x} \\geq 40 \\\\\n{y^{(3)}} = 2\\,{x}\n\\end{bmatrix} \\vee \\begin" in latex


def test_names_stay_text(explain):
    latex = explain(ODD_NAMES, "--latex").out
    assert r"\input" not in latex
    assert latex.count(r"\end{document}") == 1
    assert r"\textless{}b\textgreater{}" in latex
    assert r"50\% \$x\_1\textasciicircum{}2 \& \#\textasciitilde{}" in latex
    assert "- flow_Δ[é--α**2.50]^2 == 0" in explain(ODD_NAMES).out


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("example", [None, "gasoline-nox", "conditions", "nested-domains"])
def test_latex_compiles(explain, examples, tmp_path, example):
    text = (examples / f"{example}.rules").read_text() if example else ODD_NAMES
    shutil.copy(examples / "gasoline-nox-model.rules", tmp_path)
    (tmp_path / "a.tex").write_text(explain(text, "--latex").out, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "a.tex"]
    subprocess.run(command, cwd=tmp_path, check=True, stdin=subprocess.DEVNULL)


@pytest.mark.parametrize("example", ["nested-domains", "formulation", "power-cost"])
def test_every_added_variable_has_a_name_of_its_own(explain, examples, example):
    methods = explain((examples / f"{example}.rules").read_text(), "--json").json["methods"]
    for method in methods:
        names = [variable["name"] for variable in method["variables"]]
        assert len(set(names)) == len(names)
    assert methods[-1]["variables"]


def test_a_two_way_branch_has_one_binary_which_may_be_an_input(explain):
    (disjunction,) = explain(CHARGE, "--json").json["disjunctions"]
    assert [term["name"] for term in disjunction["terms"]] == ["if@3", "not if@3"]
    text = "var x in [0, 9]\nvar on binary\nif on == 1 then y = 2*x else y = 3\nminimize y - x"
    shown = explain(text).out
    assert "on:  # if\n" in shown and "not on:  # else\n" in shown


def test_what_needs_no_binary_or_only_half_a_row_is_shown_so(explain):
    text = "var x in [1, 4]\nif x <= 2 then c = x else c = 3*x - 4\nminimize c + x^3 - 9*x"
    document = explain(text, "--json").json
    assert document["disjunctions"] == []
    assert [each["line"] for each in document["without_indicator"]] == [2]
    assert [row["text"] for row in document["rows"]] == ["c@2 - x >= 0", "c@2 - 3*x >= -4"]
    assert document["steps"] == [{"line": 3, "text": "power@3 >= x^3"}]
    assert "Branches that need no binary" in explain(text).out


def test_rows_and_binaries_name_the_members_of_their_loop(explain):
    text = """\
set S = {a, b}
var x[S] in [0, 9]
for s in S do
    if x[s] >= 5 then y[s] = 2*x[s] else y[s] = 3
end
maximize y[a] - y[b]
"""
    document = explain(text, "--method", "bigm", "--json").json
    firsts = [disjunction["terms"][0] for disjunction in document["disjunctions"]]
    assert [(term["name"], term["at"]) for term in firsts] == [
        ("if[a]@4", ["a"]),
        ("if[b]@4", ["b"]),
    ]
    row = {"line": 4, "at": ["b"], "text": "-x[b] + 5*if[b]@4 <= 0"}
    assert row in document["methods"][0]["rows"]
    assert "4 [b] |         x[b] >= 5" in explain(text).out


def test_a_rescaled_input_is_shown_as_it_is_solved(explain):
    document = explain("var t in [0, 1e-5]\ny = 3*t\nmaximize y", "--json").json
    (unit,) = document["units"]
    (variable,) = document["variables"]
    assert (unit["name"], unit["variable"], variable["name"]) == ("t", "t_scaled", "t_scaled")
    assert variable["upper"] * unit["unit"] == pytest.approx(1e-5)
    assert document["names"] == [{"name": "y", "lower": 0, "upper": pytest.approx(3e-5)}]
