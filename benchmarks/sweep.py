"""A sweep of 200 small scenarios, against a separate command for each.

python benchmarks/sweep.py [--quick]
"""

import argparse
import math
import os
import tempfile
from pathlib import Path
from typing import NamedTuple

from harness import EXAMPLES, TFGDP, Table, run_command, verdict

SCENARIOS = 200
TARGET = 0.25


class Study(NamedTuple):
    command: list[str]
    file: str
    name: str
    first: float
    step: float

    def values(self) -> list[str]:
        return [f"{self.first + count * self.step:.6g}" for count in range(SCENARIOS)]


STUDIES = [
    Study(["solve"], "power-cost.rules", "alpha", 30, 0.25),
    Study(["solve"], "formulation.rules", "price[acrylic]", 2, 0.04),
    Study(["blend", "solve"], "networks/haverly1.toml", "products.X.price", 6, 0.05),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="time 5 commands of each 200")
    quick = parser.parse_args().quick
    table = Table(
        f"A sweep of {SCENARIOS} scenarios, against {SCENARIOS} commands",
        *("file", "commands timed", "commands, s", "workers", "sweep, s", "ratio"),
        *("objectives agree", f"at most {TARGET}"),
    )
    for study in STUDIES:
        # The first study runs every command. The others scale a sample up.
        stride = 40 if quick else 1 if study is STUDIES[0] else 10
        seconds, objectives = separately(study, stride)
        for workers in sorted({1, os.cpu_count() or 1}):
            taken, swept = sweep(study, workers)
            agree = sum(map(are_close, objectives, swept[::stride]))
            count, ratio = len(objectives), taken / seconds
            figures = count, seconds, workers, taken, ratio, f"{agree} of {count}"
            table.row(study.file, *figures, verdict(ratio <= TARGET and agree == count))


def separately(study: Study, stride: int) -> tuple[float, list[float | None]]:
    command = [*TFGDP, *study.command, EXAMPLES / study.file, "--json", "--set"]
    runs = [run_command([*command, f"{study.name}={v}"], 60) for v in study.values()[::stride]]
    seconds = sum(run.seconds for run in runs) * SCENARIOS / len(runs)
    return seconds, [run.json().get("objective") for run in runs]


def sweep(study: Study, workers: int) -> tuple[float, list[float | None]]:
    vary = f"{study.name}={','.join(study.values())}"
    options = ["--vary", vary, "--workers", workers, "--json"]
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "results.csv")
        run = run_command([*TFGDP, "sweep", EXAMPLES / study.file, *options, "--out", out], 600)
    return run.seconds, [each["objective"] for each in run.json().get("scenarios", [])]


def are_close(first: float | None, second: float | None) -> bool:
    if first is None or second is None:
        return False
    return math.isclose(first, second, rel_tol=2e-4, abs_tol=2e-4)


if __name__ == "__main__":
    main()
