import csv
import json
import re
import signal
import subprocess
import sys

import openpyxl
import pytest

from tests.blending.sample_networks import EXAMPLES, SMALL_PLAN

SMALL = EXAMPLES / "networks/kolodziej-small.toml"
HAVERLY = EXAMPLES / "networks/haverly1.toml"
SETTLING = EXAMPLES / "site/settling.rules"


def flows_of(document):
    return {(f["from"], f["to"], f["period"]): f["amount"] for f in document["flows"]}


def test_solve_prints_one_json_object(cli):
    ran = cli("blend", "solve", SMALL, "--json")
    assert (ran.code, ran.json["status"], ran.json["checked"]) == (0, "optimal", True)
    assert (ran.json["objective"], ran.json["bound"]) == pytest.approx((6, 6), rel=1e-4)
    assert flows_of(ran.json) == pytest.approx(SMALL_PLAN)
    assert {"node": "B1", "period": 1, "amount": pytest.approx(2)} in ran.json["stocks"]


def test_solve_prints_the_plan_by_period(cli):
    lines = [line.split() for line in cli("blend", "solve", SMALL).out.splitlines()]
    assert lines[0][:3] == ["optimal:", "profit", "6,"]
    assert ["2", "B1", "D1", "2", "0.5"] in lines


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
@pytest.mark.parametrize(("network", "profit"), [(SMALL, 6), (HAVERLY, 400)])
def test_a_plan_that_was_written_passes_its_check(cli, network, profit, suffix, tmp_path):
    cli("blend", "solve", network, "-o", tmp_path / f"plan.{suffix}")
    ran = cli("blend", "check", network, tmp_path / f"plan.{suffix}", "--json")
    assert (ran.code, ran.json["objective"]) == (0, pytest.approx(profit, rel=1e-4))


def test_check_names_each_fault(cli, tmp_path):
    (tmp_path / "plan.csv").write_text("From;To;Period;Amount\nS1;B1;1;1,5\nB1;D1;1;1\n")
    ran = cli("blend", "check", SMALL, tmp_path / "plan.csv")
    assert ran.code == 1
    assert "period 1: the flow from S1 to B1 is 1.5, above its maximum of 1" in ran.out
    assert "period 1: B1 is fed and drawn at once" in ran.out


def test_check_doubts_the_profit_that_a_plan_claims_and_applies_site_rules(cli, tmp_path):
    flows = [
        dict(zip(("from", "to", "period"), k, strict=True), amount=x) for k, x in SMALL_PLAN.items()
    ]
    (tmp_path / "plan.json").write_text(json.dumps({"objective": 7, "flows": flows}))
    ran = cli("blend", "check", SMALL, tmp_path / "plan.json", "--rules", SETTLING, "--json")
    broken, claim = ran.json["faults"]
    assert "settling.rules:5" in broken
    assert claim == "the plan claims a profit of 7, but earns 6"


def test_check_without_a_plan_describes_the_network(cli):
    assert (
        "2 supplies, 1 tank, 1 product, 3 arcs, 1 quality, 2 periods"
        in cli("blend", "check", SMALL).out
    )


def test_bound_gives_the_papers_mccormick_bound(cli):
    ran = cli("blend", "bound", SMALL, "--relaxation", "mccormick", "--json")
    assert (list(ran.json), ran.json["bound"]) == (["bound", "seconds"], pytest.approx(9))


def test_bound_of_a_network_with_no_plan(cli):
    ran = cli("blend", "bound", SMALL, "--set", "products.D1.min_total=5", "--json")
    assert (ran.code, ran.json["bound"], ran.json["status"]) == (1, None, "infeasible")


def test_a_converted_workbook_is_solved_with_its_changes(cli, tmp_path):
    cli("blend", "convert", SMALL, tmp_path / "plant.xlsx", "--set", "products.D1.price=11")
    assert cli("blend", "solve", tmp_path / "plant.xlsx", "--json").json[
        "objective"
    ] == pytest.approx(8)


def test_no_plan_exits_1_says_why_and_keeps_the_old_file(cli, tmp_path):
    (tmp_path / "plan.csv").write_text("old")
    changed = ("--set", "products.D1.liftings=0,3")
    ran = cli("blend", "solve", SMALL, *changed, "-o", tmp_path / "plan.csv")
    assert (ran.code, (tmp_path / "plan.csv").read_text()) == (1, "old")
    assert re.search(r"products.D1.liftings.2 +at least 3 +2 +2", ran.out)
    assert "was not written" in ran.err


def test_no_time_gives_no_claim(cli):
    ran = cli("blend", "solve", SMALL, "--time-limit", "0", "--json")
    assert (ran.code, ran.json["status"], ran.json["objective"]) == (1, "unknown", None)


def test_names_stay_text_in_a_plan(cli, tmp_path):
    (tmp_path / "plant.toml").write_text(
        SMALL.read_text().replace('"S1"', '"=1+1"').replace("\nS1 =", '\n"=1+1" =')
    )
    for name in ("plan.csv", "plan.xlsx"):
        cli("blend", "solve", tmp_path / "plant.toml", "-o", tmp_path / name)
        assert cli("blend", "check", tmp_path / "plant.toml", tmp_path / name).code == 0
    assert list(csv.reader((tmp_path / "plan.csv").read_text().splitlines()))[1][0] == "'=1+1"
    cell = openpyxl.load_workbook(tmp_path / "plan.xlsx")["flows"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["solve", "missing.toml"], "missing.toml"),
        (["solve", SETTLING], "goes after --rules"),
        (["solve", SMALL, "-o", "plan.pdf"], "written as .json, .csv or .xlsx"),
        (["solve", SMALL, "-o", "nowhere/plan.csv"], "no such folder"),
        (["solve", SMALL, "--report", SMALL], "would overwrite an input"),
        (["solve", SMALL, "--strategy", "lagrangian"], "does not apply to a network with periods"),
        (["solve", SMALL, "--set", "products.D2.price=1"], "They are D1."),
        (
            ["solve", SMALL, "--set", "tanks.B1.capacity=-1"],
            "tanks.B1.capacity: must be at least 0",
        ),
        (["solve", SMALL, "--set", "tanks.B1.capacity=big"], "`big` is not a number"),
        (["bound", HAVERLY, "--relaxation", "split"], "does not apply to a steady state"),
        (["convert", SMALL, "plant.yaml"], "written as .toml, .json or .xlsx"),
    ],
)
def test_bad_input_exits_2_with_the_cause(cli, words, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ran = cli("blend", *words)
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGINT for one process")
def test_a_long_run_shows_progress_and_ctrl_c_gives_the_best_so_far():
    network = EXAMPLES / "networks/kolodziej-146.toml"
    flags = ["--json", "--gap", "0", "--time-limit", "300"]
    with subprocess.Popen(
        [sys.executable, "-m", "tfgdp", "blend", "solve", network, *flags],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        shown = next(line for line in process.stderr if "gap" in line)
        process.send_signal(signal.SIGINT)
        plan = json.loads(process.communicate()[0])
    assert re.fullmatch(r" *\d+ s  best plan \S+, bound \S+, gap \S+%\n", shown)
    assert (process.returncode, plan["status"], plan["checked"]) == (0, "feasible", True)
    assert plan["objective"] <= 45.2967 and plan["bound"] >= 45.2965
