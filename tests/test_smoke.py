"""A short run through each library that tfgdp needs. CI repeats it on their lowest versions."""

import pytest


@pytest.mark.parametrize(
    ("file", "flags", "best"),
    [
        ("formulation", [], 7.56),
        pytest.param(
            "formulation",
            ["--solver", "glpk", "--method", "bigm"],
            7.56,
            marks=pytest.mark.needs("glpk"),
        ),
        ("power-cost", ["--method", "hull"], 40.625),
    ],
)
def test_rules_are_solved_and_reported(cli, examples, tmp_path, file, flags, best):
    page = tmp_path / "page.html"
    ran = cli("solve", examples / f"{file}.rules", *flags, "--report", page, "--json")
    assert ran.json["objective"] == pytest.approx(best, rel=1e-4)
    assert "<svg" in page.read_text(encoding="utf-8")


def test_a_pooling_problem_is_solved_after_a_trip_through_each_format(cli, examples, tmp_path):
    workbook, toml, page = (tmp_path / name for name in ("n.xlsx", "n.toml", "page.html"))
    assert cli("blend", "convert", examples / "networks/haverly1.toml", workbook).code == 0
    assert cli("blend", "convert", workbook, toml).code == 0
    ran = cli("blend", "solve", toml, "--report", page, "--json")
    assert (ran.json["status"], ran.json["objective"]) == ("optimal", pytest.approx(400, rel=1e-4))
    assert "<svg" in page.read_text(encoding="utf-8")


def test_a_schedule_is_solved_by_the_default_strategy(cli, examples):
    ran = cli("blend", "solve", examples / "networks/kolodziej-718.toml", "--json")
    assert ran.json["objective"] == pytest.approx(7.3936, rel=2e-4)


def test_rules_are_explained(cli, examples):
    assert "\\begin{document}" in cli("explain", examples / "power-cost.rules", "--latex").out


def test_a_sweep_writes_its_workbook(cli, examples, tmp_path):
    out = tmp_path / "results.xlsx"
    ran = cli("sweep", examples / "power-cost.rules", "--vary", "alpha=40,50", "-o", out, "--json")
    assert [each["status"] for each in ran.json["scenarios"]] == ["optimal"] * 2
    assert out.exists()
