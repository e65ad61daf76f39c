"""Whole sweeps, with real worker processes and a real Dask cluster on loopback."""

import csv
import json
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

from tests.blending.sample_networks import EXAMPLES

psutil = pytest.importorskip("psutil")

# All 10 are made unless the fee eats the margin: the best is max(0, 10*price - fee).
FEE = """\
param price = 1
param fee = 5
param share = 1/fee
var x in [0, 10]
if x > 0 then paid = fee else paid = 0
require price <= 1000
maximize price*x - paid
"""


@pytest.fixture
def rules(tmp_path):
    (tmp_path / "fee.rules").write_text(FEE)
    return tmp_path / "fee.rules"


@pytest.fixture
def start():
    """Start a Python module. It is killed when the test ends."""
    with ExitStack() as stack:

        def popen(*words, **options):
            command = [sys.executable, "-m", *map(str, words)]
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            process = stack.enter_context(subprocess.Popen(command, **quiet | options))
            stack.callback(process.kill)
            return process

        yield popen


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def wait_for(condition):
    for _ in range(12_000):
        if found := condition():
            return found
        time.sleep(0.01)
    pytest.fail("waited in vain")


def journalled(out):
    journal = out.with_name(f"{out.name}.journal")
    return journal.read_text().count("optimal") if journal.exists() else 0


def assert_all_fees_solved(out, count):
    found = [(int(row["fee"]), row["status"], float(row["objective"])) for row in rows_of(out)]
    assert found == [(f, "optimal", pytest.approx(max(0, 10 - f))) for f in range(1, count + 1)]


def test_rows_come_in_order_and_a_failure_stays_in_its_row(cli, rules, tmp_path):
    out = tmp_path / "results.csv"
    varied = ["--vary", "price=2,2000", "--vary", "fee=0,5:25:20"]
    ran = cli("sweep", rules, *varied, "--out", out, "--workers", 2, "--json")
    rows = rows_of(out)
    assert [(row["price"], row["fee"], row["status"]) for row in rows] == [
        *[("2", "0", "error"), ("2", "5", "optimal"), ("2", "25", "optimal")],
        *[("2000", "0", "error"), ("2000", "5", "infeasible"), ("2000", "25", "infeasible")],
    ]
    assert [(float(row["objective"]), float(row["x"])) for row in rows[1:3]] == [(15, 10), (0, 0)]
    assert "fee.rules:3" in rows[0]["message"] and rows[4]["message"] == "Lines in conflict: 6."
    assert ran.json["scenarios"][1]["values"] == {"x": 10, "paid": 5}
    assert ran.code == 0 and "6/6" in ran.err and "price=2, fee=0 failed" in ran.err


def test_a_network_over_a_table_whose_names_stay_text(cli, examples, tmp_path):
    """The first two of Haverly's cases differ in the demand for X."""
    table, out = tmp_path / "cases.csv", tmp_path / "results.csv"
    table.write_text("Scenario,products.X.max_total\n=1+1,100\n<b>,600\n")
    ran = cli("sweep", examples / "networks/haverly1.toml", "--scenarios", table, "-o", out)
    rows = rows_of(out)
    assert (ran.code, [row["scenario"] for row in rows]) == (0, ["'=1+1", "<b>"])
    assert [float(row["objective"]) for row in rows] == pytest.approx([400, 600], rel=1e-4)
    assert [float(row["flow[pool,X,1]"]) for row in rows] == pytest.approx([0, 300], abs=0.1)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--vary", "prize=1,2"], "Did you mean `price`"),
        (["--vary", "x=11,12"], "outside its range"),
        (["--vary", "fee=1", "--strategy", "direct"], "--strategy is for networks"),
        (["--vary", "fee=1", "--solver", "higs"], "not installed"),
        (["--vary", "fee=1", "--out", "results.txt"], ".csv or .xlsx"),
        (["--vary", "fee=1", "--out", "nowhere/results.csv"], "no such folder"),
        (["--scenarios", "s.csv", "--out", "s.csv"], "overwrite an input"),
    ],
)
def test_bad_input_is_refused_before_any_solve(cli, rules, words, message):
    ran = cli("sweep", rules, *words)
    assert (ran.code, ran.out) == (2, "") and message in ran.err


def test_a_killed_worker_and_then_a_killed_sweep_lose_nothing(cli, rules, start, tmp_path):
    out = tmp_path / "results.csv"
    words = ["sweep", rules, "--vary", "fee=1:120", "--out", out]
    sweep = psutil.Process(start("tfgdp", *words).pid)
    wait_for(lambda: journalled(out) >= 2)
    (first,) = sweep.children()
    first.kill()
    before = journalled(out)
    wait_for(lambda: journalled(out) >= before + 3)
    (second,) = sweep.children()
    sweep.kill()
    wait_for(lambda: not second.is_running() or second.status() == psutil.STATUS_ZOMBIE)
    done = journalled(out)
    assert f" {done}/120" in cli(*words).err.split("\r")[1]
    assert_all_fees_solved(out, 120)


def test_a_cluster_with_no_shared_files_outlives_a_worker(rules, start, tmp_path):
    pytest.importorskip("distributed")
    found, out = tmp_path / "scheduler.json", tmp_path / "results.csv"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    start("dask", "scheduler", *local, "--port", 0, "--scheduler-file", found)
    wait_for(lambda: found.exists() and found.read_text().endswith("}"))
    address = json.loads(found.read_text())["address"]
    worker = ["dask", "worker", address, *local, "--no-nanny", "--nthreads", 1]
    first = start(*worker, "--local-directory", tmp_path / "first")
    words = ["sweep", rules, "--vary", "fee=1:60", "--out", out, "--scheduler", address]
    sweep = start("tfgdp", *words)
    wait_for(lambda: journalled(out) >= 2)
    rules.unlink()
    first.kill()
    assert journalled(out) < 60
    second = start(*worker, "--local-directory", tmp_path / "second")
    assert sweep.wait(120) == 0
    assert_all_fees_solved(out, 60)
    assert psutil.Process(second.pid).children() == []


def test_a_scenario_with_no_time_is_unknown_and_finished(cli, rules):
    ran = cli("sweep", rules, "--vary", "fee=1,2", "--time-each", 0, "--json", "--quiet")
    assert [each["status"] for each in ran.json["scenarios"]] == ["unknown", "unknown"]
    assert (ran.code, ran.json["unfinished"], ran.err) == (1, 0, "")


def test_the_table_shows_each_scenarios_gap(cli):
    network = EXAMPLES / "networks/haverly1.toml"
    ran = cli("sweep", network, "--vary", "products.Y.price=15", "--quiet")
    header, _, row, *_ = map(str.split, ran.out.splitlines())
    assert (header[-3:], row[-3:-1]) == (["status", "objective", "gap"], ["optimal", "400"])
    assert float(row[-1].removesuffix("%")) <= 0.01


PLANT = """set sites = {a, b}
param yield[sites] = 1
param grade = "low"
var site in sites
var x in [0, 10]
price = if grade == "2B" then 3 else 1
maximize price*x + sum(yield[s] for s in sites) + (if site == "b" then 100 else 0)
"""


def test_a_table_gives_text_a_member_and_the_members_of_a_set(cli, tmp_path):
    (tmp_path / "p.rules").write_text(PLANT)
    table = 'scenario,grade,site,sites,grde\none,2B,a,"a,b,c",x\ntwo,low,b,b,y\n'
    (tmp_path / "s.csv").write_text(table)
    ran = cli("sweep", tmp_path / "p.rules", "--scenarios", tmp_path / "s.csv", "--json")
    assert [each["objective"] for each in ran.json["scenarios"]] == [30 + 3, 10 + 1 + 100]
    assert "`grde` is taken for remarks. Did you mean `grade`?" in ran.err


def test_vary_takes_text_that_starts_with_a_digit_and_sets_in_braces(cli, tmp_path):
    (tmp_path / "p.rules").write_text(PLANT)
    varied = ["--vary", "grade=1A,2B", "--vary", "sites={b},{a,b,c}"]
    ran = cli("sweep", tmp_path / "p.rules", *varied, "--json")
    assert [each["objective"] for each in ran.json["scenarios"]] == [111, 113, 131, 133]


def test_choices_on_the_same_line_of_two_files_each_get_a_column(cli, tmp_path):
    choice = "either\n  {0} = {1}\nor\n  {0} = {2}\nend\n"
    (tmp_path / "b.rules").write_text(choice.format("b", 1, 2))
    rest = 'include "b.rules"\nparam p = 1\nmaximize p*a + b'
    (tmp_path / "a.rules").write_text(choice.format("a", 2, 1) + rest)
    (solved,) = cli("sweep", tmp_path / "a.rules", "--vary", "p=1", "--json").json["scenarios"]
    assert solved["values"] == {"a": 2, "b": 2, "either@1": 1, "either@b.rules:1": 2}
