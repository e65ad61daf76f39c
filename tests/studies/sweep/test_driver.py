"""The driver and its journal, with an executor that answers at once and notes what it is asked."""

import csv
from concurrent.futures import Future

import pytest

from tfgdp.language.data import Data
from tfgdp.solve.settings import Deadline
from tfgdp.studies.sweep.cases import Answer, RulesCase
from tfgdp.studies.sweep.driver import Sweep
from tfgdp.studies.sweep.executors import Local
from tfgdp.studies.sweep.journal import Journal
from tfgdp.studies.sweep.running import journal_path, run_sweep
from tfgdp.studies.sweep.scenarios import Scenario


class Scripted(Local):
    def __init__(self, script):
        super().__init__(1)
        self.script, self.asked = script, []

    def submit(self, case, values, limits):
        self.asked.append(values["a"])
        future = Future()
        future.set_result(self.script(values["a"], limits.share))
        return future


def square(a, seconds):
    return Answer("optimal", a * a, values={"status": -a})


def stopping_at(last):
    def script(a, seconds):
        if a == last:
            raise KeyboardInterrupt
        return square(a, seconds)

    return script


@pytest.fixture
def out(tmp_path):
    return tmp_path / "results.csv"


@pytest.fixture
def sweep(out):
    def run(script, source="param a", deadline=None, numbers=(1, 2, 3, 4)):
        case, executor = RulesCase(source, "f.rules", Data()), Scripted(script)
        journal = Journal(journal_path(str(out)), case, None)
        plan = Sweep(case, [Scenario({"a": a}) for a in numbers], journal, deadline or Deadline())
        ending = run_sweep(plan, executor, str(out), lambda *_: None)
        return executor.asked, ending, list(csv.DictReader(out.read_text().splitlines()))

    return run


def test_a_stopped_sweep_goes_on_and_then_leaves_no_journal(sweep, out):
    _, ending, rows = sweep(stopping_at(3))
    assert (ending.stopped, ending.unfinished, [row["a"] for row in rows]) == (True, 2, ["1", "2"])
    asked, ending, rows = sweep(square)
    assert (asked, ending.stopped) == ([3, 4], False)
    assert [(row["status"], row["objective"], row["values.status"]) for row in rows] == [
        ("optimal", str(a * a), str(-a)) for a in (1, 2, 3, 4)
    ]
    assert list(out.parent.iterdir()) == [out]


def test_answers_to_other_rules_are_not_used(sweep):
    sweep(stopping_at(3))
    assert sweep(square, source="param a = 2")[0] == [1, 2, 3, 4]


def test_a_line_that_was_cut_short_loses_only_itself(sweep, out):
    sweep(stopping_at(3))
    journal = journal_path(str(out))
    journal.write_bytes(journal.read_bytes()[:-9])
    assert sweep(stopping_at(4))[0] == [2, 3, 4]
    assert sweep(square)[0] == [4]


def test_a_crash_is_tried_again_and_bad_input_is_not(sweep):
    sweep(lambda a, seconds: Answer("error", crashed=a == 2) if a < 3 else square(a, seconds))
    asked, _, rows = sweep(square)
    assert (asked, [row["status"] for row in rows]) == ([2], ["error", *["optimal"] * 3])


def test_a_repeated_scenario_is_solved_once_and_has_each_row(sweep):
    asked, _, rows = sweep(square, numbers=(3, 1, 3))
    assert (asked, [row["objective"] for row in rows]) == ([3, 1], ["9", "1", "9"])


def test_a_hard_scenario_takes_its_share_and_then_the_time_that_is_left(sweep):
    limits = []

    def script(a, seconds):
        limits.append(seconds)
        return Answer("feasible", 0, seconds=seconds) if a == 1 else square(a, seconds)

    asked, ending, rows = sweep(script, deadline=Deadline(4000))
    assert asked == [1, 2, 3, 4, 1]
    assert (limits[0], limits[-1]) == pytest.approx((1000, 4000), rel=0.1)
    assert (rows[0]["status"], ending.unfinished) == ("feasible", 1)


def test_at_the_time_limit_each_scenario_has_a_row(sweep):
    deadline = Deadline()
    _, ending, rows = sweep(lambda *given: deadline.stop() or square(*given), deadline=deadline)
    assert [row["status"] for row in rows] == ["optimal", *["unknown"] * 3]
    assert ending.stopped
