"""See a sweep through, and keep its file of results up to date, however it ends."""

import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from tfgdp.studies.sweep.cases import Answer
from tfgdp.studies.sweep.driver import Sweep
from tfgdp.studies.sweep.executors import Local
from tfgdp.studies.sweep.results import Results, write_results

_SAVE_SECONDS = 1.0
_SAVE_SHARE = 0.05  # of the time, at most, goes to writing the file
_NOT_REACHED = Answer("unknown", message="The sweep's time limit came first.")


class Ending(NamedTuple):
    """How a sweep ended."""

    results: Results
    stopped: bool  # by Ctrl-C or the time limit, before each scenario had been tried
    unfinished: int  # scenarios that the same command would solve, or solve again


def journal_path(out: str | None) -> Path | None:
    """The journal lies beside the file of results. Without that there is none."""
    return Path(f"{out}.journal") if out else None


def run_sweep(
    sweep: Sweep, executor: Local, out: str | None, on_progress: Callable[[int, int], object]
) -> Ending:
    """Solve what is unfinished, and write the results to `out` now and then, and at the end.

    `on_progress` is told the number of scenarios still to do, and the number of workers.
    """
    due, saved = time.monotonic() + _SAVE_SECONDS, 0
    try:
        with closing(executor):
            for left in sweep.run(executor):
                on_progress(left, executor.slots())
                if time.monotonic() >= due and left != saved:
                    began, saved = time.monotonic(), left
                    _save(sweep, out, _results(sweep))
                    due = began + max(_SAVE_SECONDS, (time.monotonic() - began) / _SAVE_SHARE)
    except KeyboardInterrupt:
        sweep.deadline.interrupt()
    finally:
        results = _results(sweep)
        _save(sweep, out, results)
    if not (unfinished := len(sweep.unfinished())):
        sweep.journal.remove()
    return Ending(results, None in sweep.answers(), unfinished)


def _results(sweep: Sweep) -> Results:
    """The scenarios that have been tried, or all of them once the time limit has come."""
    timed_out = sweep.deadline.expired and not sweep.deadline.interrupted
    pairs = zip(sweep.scenarios, sweep.answers(), strict=True)
    return [(scenario, answer or _NOT_REACHED) for scenario, answer in pairs if answer or timed_out]


def _save(sweep: Sweep, out: str | None, results: Results) -> None:
    if out and results:
        write_results(out, sweep.case, results)
