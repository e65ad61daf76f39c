"""How long the commands take beside importing Pyomo, and how compiling grows with the text."""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path

from harness import EXAMPLES, IMPORT_PYOMO, TFGDP, Table, run_command

COMMANDS = [
    ("check", "gasoline-nox.rules", []),
    ("eval", "power-cost.rules", ["--set", "x=3"]),
    ("solve", "formulation.rules", []),
    ("solve", "power-cost.rules", []),
    ("solve", "gasoline-nox.rules", []),
]
TO_PYOMO = [sys.executable, "-c", "import sys, tfgdp; tfgdp.load(sys.argv[1]).to_pyomo()"]


def succeeded(command):
    run = run_command(command)
    if run.code:
        raise RuntimeError(f"{command} exited with {run.code}:\n{run.stderr}")
    return run


def start_up(repeats):
    """The commands take turns, so that a slow moment falls on them all."""
    commands = [[*TFGDP, name, EXAMPLES / file, *flags] for name, file, flags in COMMANDS]
    rounds = [[succeeded(c).seconds for c in (IMPORT_PYOMO, *commands)] for _ in range(repeats)]
    yardstick, *medians = map(statistics.median, zip(*rounds, strict=True))
    table = Table("Start-up", "command", "seconds", "ratio")
    table.row("`import pyomo.environ`", yardstick, 1.0)
    for (name, file, _), seconds in zip(COMMANDS, medians, strict=True):
        table.row(f"`{name} {file}`", seconds, seconds / yardstick)


def many_ifs(count):
    lines = [f"var x[1..{count}] in [0, 10]", "total = 0"]
    for i in range(1, count + 1):
        lines.append(f"if x[{i}] >= {1 + i % 8} then y{i} = 2*x[{i}] - 3 else y{i} = 4 - x[{i}]")
        lines.append(f"total = total + y{i}")
    return "\n".join([*lines, "minimize total", ""])


def growth(small, folder):
    headings = ["what", f"{small:,} `if`s", f"{10 * small:,} `if`s", "time", "memory"]
    table = Table("Compiling, whole command", *headings)
    files = [folder / f"{count}.rules" for count in (small, 10 * small)]
    for file in files:
        file.write_text(many_ifs(int(file.stem)))
    for what, command in (
        ("`to_pyomo`", lambda file: [*TO_PYOMO, file]),
        ("`compile -o m.lp`", lambda file: [*TFGDP, "compile", file, "-o", folder / "m.lp"]),
    ):
        few, many = runs = [succeeded(command(file)) for file in files]
        ratios = many.seconds / few.seconds, many.megabytes / few.megabytes
        sizes = [f"{run.seconds:.1f} s, {run.megabytes:.0f} MB" for run in runs]
        table.row(what, *sizes, *(f"×{ratio:.1f}" for ratio in ratios))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one round, and a tenth of the size")
    quick = parser.parse_args().quick
    start_up(1 if quick else 5)
    with tempfile.TemporaryDirectory() as folder:
        growth(100 if quick else 1000, Path(folder))


if __name__ == "__main__":
    main()
