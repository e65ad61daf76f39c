"""`tfgdp blend solve` with no options, on the papers' networks and on public collections.

The collections are not part of this repository; docs/benchmarks.md says where to get them. Each
plan is checked by the referee, which shares no code with tfgdp. With --baseline, the textbook model
on the same SCIP runs too.
"""

import argparse
import re
import statistics
import sys
import tempfile
from pathlib import Path

from harness import EXAMPLES, TFGDP, YARDSTICKS, Table, run_command

SETS = ("papers", "chen", "stockpiles", "mpbp", "randstd")
KOLODZIEJ = ("146", "480", "852", "531", "721", "029", "718", "small")
COLUMNS = ("profit", "bound", "gap", "seconds", "MB")


def networks(name, args, scratch):
    if name == "papers":
        stems = ["chen-case-study", *(f"kolodziej-{number}" for number in KOLODZIEJ)]
        return [EXAMPLES / "networks" / f"{stem}.toml" for stem in stems]
    if name == "chen":
        return sorted((Path(__file__).parent / "chen").glob("*.json"))
    if name == "stockpiles":
        from tfgdp.blending import save
        from tfgdp.blending.formats.generator import generate_stockpiles

        save(generate_stockpiles(days=365), path := scratch / "stockpiles-365-days.toml")
        return [path]
    folder = args.mpbp if name == "mpbp" else args.pooling
    if not (paths := list(folder.glob(f"{name}*.json")) if folder else []):
        sys.exit(f"The set {name} needs its folder: see --help.")
    paths.sort(key=lambda path: int(re.findall(r"\d+", path.stem)[-1]))
    return paths[:: args.every]


def measure(command, path, seconds, scratch):
    """The gap, which is 1 without a plan that the referee accepts, and the cells of the table."""
    run = run_command(command, timeout=1.25 * seconds + 15)
    plan = run.json()
    profit, bound = plan.get("objective"), plan.get("bound")
    shown_bound = None if bound is None or abs(bound) > 1e19 else f"{bound:.6g}"
    costs = f"{run.seconds:.1f}", round(run.megabytes)
    if profit is None:
        return 1.0, ("no plan", shown_bound, None, *costs)
    (file := scratch / "plan.json").write_text(run.stdout)
    if run_command([sys.executable, YARDSTICKS / "referee.py", path, file]).code:
        return 1.0, ("refused", shown_bound, None, *costs)
    gap = abs(bound - profit) / max(1, abs(bound), abs(profit)) if shown_bound else 1.0
    shown_gap = "proved" if plan["status"] == "optimal" else f"{100 * gap:.1f} %"
    return gap, (f"{profit:.6g}", shown_bound, shown_gap, *costs)


def report(name, args, scratch):
    theirs = [f"baseline's {column}" for column in COLUMNS] * args.baseline
    table, gaps = Table(f"{name}, {args.seconds:g} s", "network", *COLUMNS, *theirs), []
    for path in networks(name, args, scratch):
        ours = [*TFGDP, "blend", "solve", path, "--time-limit", args.seconds, "--json"]
        gap, cells = measure(ours, path, args.seconds, scratch)
        if args.baseline:
            baseline = [sys.executable, YARDSTICKS / "baseline.py", path, args.seconds]
            cells += measure(baseline, path, args.seconds, scratch)[1]
        table.row(path.stem, *cells)
        gaps.append(100 * gap)
    median, mean = statistics.median(gaps), statistics.fmean(gaps)
    print(f"\nThe median gap is {median:.1f} %, and the mean {mean:.1f} %.", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="+", choices=SETS)
    parser.add_argument("--mpbp", type=Path, help="the folder with mpbp_*.json")
    parser.add_argument("--pooling", type=Path, help="the folder with randstd*.json")
    parser.add_argument("--every", type=int, default=1, help="take every Nth of a collection")
    parser.add_argument("--seconds", type=float, default=60, help="the time limit")
    parser.add_argument("--baseline", action="store_true", help="also run the textbook model")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in args.sets:
            report(name, args, Path(folder))


if __name__ == "__main__":
    main()
