"""The progress and the ending of a sweep, for a terminal or as JSON."""

import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

from tfgdp.report.terminal import percent, table
from tfgdp.studies.sweep.cases import Answer
from tfgdp.studies.sweep.results import result_records
from tfgdp.studies.sweep.running import Ending
from tfgdp.studies.sweep.scenarios import Scenario

_MOST_FAILURES_SHOWN = 5
_LOG_SECONDS = 5.0  # between two states of the bar, where it can't be redrawn


@contextmanager
def progress_bar(total: int, left: int, quiet: bool) -> Iterator[Callable[[int, int], None]]:
    """Show a bar on standard error. Yields the function that `run_sweep` tells its progress."""

    def show(left: int, workers: int) -> None:
        bar.set_postfix_str("" if workers else "waiting for a worker", refresh=False)
        bar.update(total - left - bar.n)

    interval = 0.1 if sys.stderr.isatty() else _LOG_SECONDS
    with tqdm(
        total=total,
        initial=total - left,
        unit=" scenarios",
        disable=quiet,
        mininterval=interval,
        miniters=0,
    ) as bar:
        yield show


def of_sweep(ending: Ending, total: int, out: str | None) -> str:
    """A count of each status, after a table of the results unless they are in the file `out`."""
    results = ending.results
    if not results:
        return f"None of {total} scenarios was solved."
    counts = Counter(answer.status for _, answer in results)
    statuses = ", ".join(f"{count} {status}" for status, count in counts.most_common())
    some = "" if len(results) == total else f"{len(results)} of "
    headline = f"{some}{total} scenario{'s' * (total > 1)}: {statuses}."
    if out:
        return f"{headline} The results are in {out}."
    first = results[0][0]
    header = ["scenario", *first.values, "status", "objective", "gap"]
    rows = [_row(scenario, answer) for scenario, answer in results]
    start = 1 if first.label is None else 0
    return f"{table(header[start:], [row[start:] for row in rows])}\n\n{headline}"


def _row(scenario: Scenario, answer: Answer) -> list[Any]:
    gap = "-" if answer.gap is None else percent(answer.gap)
    return [scenario.label, *scenario.values.values(), answer.status, answer.objective, gap]


def document(ending: Ending, seconds: float) -> dict[str, Any]:
    """The object that `tfgdp sweep --json` prints."""
    records = result_records(ending.results)
    return {"scenarios": records, "unfinished": ending.unfinished, "seconds": round(seconds, 3)}


def warnings(ending: Ending, out: str | None) -> Iterator[str]:
    """The first scenarios that failed, and how many are unfinished."""
    failures = [(s, answer) for s, answer in ending.results if answer.status == "error"]
    for scenario, answer in failures[:_MOST_FAILURES_SHOWN]:
        values = ", ".join(f"{name}={value}" for name, value in scenario.values.items())
        yield f"The scenario {values} failed: {answer.message}"
    if ending.unfinished:
        count = "1 scenario is" if ending.unfinished == 1 else f"{ending.unfinished} scenarios are"
        advice = "The same command solves just those." if out else "With --out, a sweep can resume."
        yield f"{count} unfinished. {advice}"
