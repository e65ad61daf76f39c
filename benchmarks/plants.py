"""Schedule plants of real size with `tfgdp blend solve`, and with the hand model of batches.py.

The plants are those in plants/ and those of plant_generator.py. The ones that are kept aside are
not for tuning. The time to the first plan is read from the command's progress lines, which start
after 2 s and come once a second, so it is coarse. The hand model's plan is replayed too.
"""

import argparse
import math
import re
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from harness import TFGDP, Table, run_command
from plant_generator import FOR_TUNING, KEPT_ASIDE, generate, write

HERE = Path(__file__).resolve().parent
FILES = {path.stem: path for path in sorted((HERE / "plants").glob("*.toml"))}
SHAPES = FOR_TUNING | KEPT_ASIDE


def write_plant(name, folder):
    if name in FILES:
        return Path(shutil.copy(FILES[name], folder))
    return write(name, generate(SHAPES[name]), folder)


def first_plan_seconds(run):
    if run.json().get("objective") is None:
        return None
    line = re.search(r"^ *(\d+) s  best plan", run.stderr, re.MULTILINE)
    return float(line[1]) if line else run.seconds


def run_yardstick(name, network, seconds):
    """Return its run, and whether its plan passes `tfgdp blend check`."""
    rules = SHAPES[name].rules if name in SHAPES else ()
    command = [
        sys.executable,
        HERE / "batches.py",
        network,
        "--seconds",
        seconds,
        "--rules",
        *rules,
    ]
    run = run_command(command, timeout=2 * seconds + 30)
    plan = network.with_suffix(".json")
    plan.write_text(run.stdout)
    return run, run_command([*TFGDP, "blend", "check", network, plan]).code == 0


def money(value):
    return "no plan" if value is None else f"{value:,.0f}"


def report(names, seconds, folder):
    table = Table(
        f"Plants against batches on specification ({seconds:g} s)",
        "plant",
        "first plan, s",
        "our profit",
        "by hand",
        "by hand, s",
        "ahead by",
        "our gap",
        "our MB",
    )
    gaps = []
    for name in names:
        network = write_plant(name, folder)
        ours = run_command(
            [*TFGDP, "blend", "solve", network, "--time-limit", seconds, "--json"],
            timeout=2 * seconds + 30,
        )
        hand, holds = run_yardstick(name, network, seconds)
        for run in (ours, hand):
            if not run.json():
                print(f"{name}: exit {run.code}\n{run.stderr}", file=sys.stderr)
        profit, theirs, gap = (
            ours.json().get("objective"),
            hand.json().get("objective"),
            ours.json().get("gap"),
        )
        gaps.append(math.inf if gap is None else gap)
        table.row(
            name,
            first_plan_seconds(ours),
            money(profit),
            money(theirs) + ("" if holds or theirs is None else ", fails the check"),
            hand.seconds,
            f"{(profit - theirs) / abs(theirs):+.2%}" if profit is not None and theirs else None,
            None if gap is None else f"{gap:.2%}",
            round(ours.megabytes),
        )
    print(f"\nMedian gap: {statistics.median(gaps):.2%}. No plan counts as an infinite gap.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join([*FILES, *SHAPES])}")
    parser.add_argument("--kept-aside", action="store_true", help="add the plants kept aside")
    parser.add_argument("--seconds", type=float, default=60, help="the time limit of each side")
    parser.add_argument("--write", type=Path, metavar="FOLDER", help="only write the plants' files")
    args = parser.parse_args()
    if unknown := set(args.names) - {*FILES, *SHAPES}:
        parser.error(f"no such plant: {', '.join(sorted(unknown))}")
    names = list(
        dict.fromkeys((args.names or [*FILES, *FOR_TUNING]) + [*KEPT_ASIDE] * args.kept_aside)
    )
    if args.write:
        args.write.mkdir(parents=True, exist_ok=True)
        for name in names:
            print(write_plant(name, args.write))
        return
    with tempfile.TemporaryDirectory() as folder:
        report(names, args.seconds, Path(folder))


if __name__ == "__main__":
    main()
