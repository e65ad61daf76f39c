"""What the benchmarks share: timing, peak memory, means and Markdown tables."""

import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
YARDSTICKS = Path(__file__).resolve().parent / "yardsticks"
TFGDP = [sys.executable, "-c", "from tfgdp.cli import console; console()"]
IMPORT_PYOMO = [sys.executable, "-c", "import pyomo.environ"]


class Run(NamedTuple):
    seconds: float  # wall clock
    megabytes: float  # peak resident memory of the largest process
    code: int  # negative if the command was killed at its timeout
    stdout: str
    stderr: str

    def json(self) -> dict[str, Any]:
        """What the command printed, or nothing if that is not JSON."""
        try:
            return json.loads(self.stdout)
        except ValueError:
            return {}


def run_command(command: Sequence[object], timeout: float | None = None) -> Run:
    with tempfile.TemporaryFile("w+") as stdout, tempfile.TemporaryFile("w+") as stderr:
        began = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=stdout, stderr=stderr)
        killer = threading.Timer(timeout or threading.TIMEOUT_MAX, process.kill)
        killer.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
        finally:
            killer.cancel()
        seconds = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        stdout.seek(0)
        stderr.seek(0)
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Run(seconds, megabytes, process.returncode, stdout.read(), stderr.read())


def median_seconds(command: Sequence[object], repeats: int = 5) -> float:
    """The median wall clock of a command that must succeed."""
    runs = [run_command(command) for _ in range(repeats)]
    if failed := next((run for run in runs if run.code), None):
        raise RuntimeError(f"{command} exited with {failed.code}:\n{failed.stderr}")
    return statistics.median(run.seconds for run in runs)


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """The seconds that a call takes, and what it returns."""
    began = time.perf_counter()
    result = work()
    return time.perf_counter() - began, result


def geometric_mean(values: Iterable[float], shift: float = 0.0) -> float:
    """With a shift, very short times count for less."""
    return math.exp(statistics.fmean(math.log(value + shift) for value in values)) - shift


class Table:
    """A Markdown table that is printed row by row."""

    def __init__(self, title: str, *headings: str) -> None:
        print(f"\n### {title}\n")
        self.row(*headings)
        self.row(*["---"] * len(headings))

    def row(self, *cells: object) -> None:
        print("| " + " | ".join(map(_cell, cells)) + " |", flush=True)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return "–" if value is None else str(value)
