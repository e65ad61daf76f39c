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
