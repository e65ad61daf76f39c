"""The default strategy stops when it is told to, and runs wherever it is called from."""

import _thread
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from math import isfinite

import pytest

from tests.blending.sample_networks import EXAMPLES, example, one_tank
from tfgdp.blending import check, solve
from tfgdp.blending.options import Options
from tfgdp.blending.strategies.auto_schedule.model import SearchModel
from tfgdp.blending.strategies.auto_schedule.plans.restarts import Restarts
from tfgdp.deadline import Deadline, OutOfTime, cut_short_at


def planners():
    return [thread for thread in threading.enumerate() if thread.name.startswith("planner")]


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_gives_the_best_so_far(threads):
    pressed = []

    def press_once_there_is_a_gap(progress):
        if isfinite(progress.gap) and not pressed:
            pressed.append(progress)
            _thread.interrupt_main()

    plan = solve(example("kolodziej-146"), threads=threads, on_progress=press_once_there_is_a_gap)
    assert plan.status == "feasible"
    assert pressed[0].profit <= plan.objective <= 45.2967 <= plan.bound
    assert check(plan.network, plan).checked
    assert planners() == []


@pytest.mark.parametrize("seconds", [0, 0.05, 0.5])
def test_a_time_limit_leaves_no_false_claim(seconds):
    plan = solve(example("kolodziej-480"), time_limit=seconds)
    assert plan.status in ("unknown", "feasible")
    assert plan.bound is None or plan.bound >= 9.2266
    assert planners() == []


def test_building_the_model_heeds_the_deadline():
    with pytest.raises(OutOfTime), cut_short_at(Deadline(0)):
        SearchModel(one_tank(), Options())


def test_an_error_on_another_thread_reaches_the_caller(monkeypatch):
    monkeypatch.setattr(Restarts, "take_turn", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        solve(example("kolodziej-146"), threads=2)


def test_it_runs_on_several_threads_of_the_caller_at_once():
    with ThreadPoolExecutor(2) as pool:
        plans = pool.map(solve, [example("kolodziej-029"), example("kolodziej-718")])
    assert [plan.objective for plan in plans] == pytest.approx([13.3594, 7.3936], rel=2e-4)


def test_it_runs_from_a_script_without_a_main_guard(tmp_path):
    script = tmp_path / "plan.py"
    script.write_text(
        "import sys\nfrom tfgdp import blending\n"
        "print(round(blending.solve(blending.load(sys.argv[1])).objective, 3))\n"
    )
    network = EXAMPLES / "networks" / "kolodziej-029.toml"
    ran = subprocess.run([sys.executable, script, network], capture_output=True, text=True)
    assert (ran.stdout, ran.stderr) == ("13.359\n", "")
