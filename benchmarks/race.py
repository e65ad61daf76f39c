"""Race `tfgdp solve` against the Pyomo model that an engineer would write, both on HiGHS.

Each family in race/ has a rule file, and a Python file with `data(random, size)` and
`by_hand(data)`. Each side is a whole command that starts from the same JSON file and stops at a gap
of 1e-4. Binaries are counted apart from the timed runs. The families that are kept aside are not
for tuning: they show whether a gain carries over to rules that it was not made for.
"""

import argparse
import json
import random
import runpy
import sys
import tempfile
import time
from pathlib import Path

from harness import TFGDP, Table, geometric_mean, run_command

FOLDER = Path(__file__).resolve().parent / "race"
FOR_TUNING = [
    "battery",
    "generators",
    "quotes",
    "feed_mill",
    "production",
    "freight",
    "emissions",
    "storage",
]
KEPT_ASIDE = ["portfolio", "farms"]
GAP = 1e-4


def family(name):
    return runpy.run_path(str(FOLDER / f"{name}.py"))


def solve_by_hand(name, data, seconds):
    began = time.perf_counter()
    from pyomo.contrib.appsi.solvers import Highs

    model = family(name)["by_hand"](data)
    solver = Highs()
    solver.set_instance(model)
    solver.config.time_limit = max(1, seconds - (time.perf_counter() - began))
    solver.config.mip_gap, solver.config.load_solution = GAP, False
    result = solver.solve(model)
    return {
        "status": result.termination_condition.name,
        "objective": result.best_feasible_objective,
        "bound": result.best_objective_bound,
    }


def binaries_by_hand(name, data):
    from pyomo.environ import Var

    return sum(var.is_binary() for var in family(name)["by_hand"](data).component_data_objects(Var))


def binaries_of_ours(rules, data_file, timeout):
    """The integer columns of the exported model, or None if it is no MILP."""
    import highspy

    exported = data_file.with_suffix(".lp")
    if run_command([*TFGDP, "compile", rules, "--data", data_file, "-o", exported], timeout).code:
        return None
    highs = highspy.Highs()
    highs.silent()
    if highs.readModel(str(exported)) == highspy.HighsStatus.kError:
        return None
    return sum(kind != highspy.HighsVarType.kContinuous for kind in highs.getLp().integrality_)


def race(name, data_file, seconds):
    """Run tfgdp and then the hand model."""
    ours = [
        *TFGDP,
        "solve",
        FOLDER / f"{name}.rules",
        "--data",
        data_file,
        "--time-limit",
        seconds,
        "--json",
    ]
    hand = [sys.executable, __file__, name, "--by-hand", data_file, "--seconds", seconds]
    runs = [run_command(command, timeout=2 * seconds + 30) for command in (ours, hand)]
    for run in runs:
        if not run.json():
            print(f"{name}: exit {run.code}\n{run.stderr}", file=sys.stderr)
    return runs


def is_proved(run):
    return run.json().get("status") == "optimal"


def cells(run):
    figures = (run.json().get(key) for key in ("objective", "bound"))
    return [
        f"{run.seconds:.1f}" + ("" if is_proved(run) else ", not proved"),
        *(None if figure is None else f"{figure:,.8g}" for figure in figures),
    ]


def report(names, args, folder):
    files = {name: folder / f"{name}.json" for name in names}
    for name, file in files.items():
        file.write_text(json.dumps(family(name)["data"](random.Random(args.seed), args.size)))
    table = Table(
        f"Rules against hand models (seed {args.seed}, size {args.size:g}, {args.seconds:g} s)",
        "family",
        "ratio",
        "tfgdp, s",
        "objective",
        "bound",
        "by hand, s",
        "objective",
        "bound",
        "our MB",
        "our binaries",
        "theirs",
    )
    ratios = {}
    for name, file in files.items():
        ours, hand = race(name, file, args.seconds)
        # A side that stops early without a proof is charged the whole time limit.
        our_time, hand_time = (
            run.seconds if is_proved(run) else max(run.seconds, args.seconds)
            for run in (ours, hand)
        )
        ratios[name] = our_time / hand_time
        binaries = [None, None]
        if not args.no_binaries:
            binaries = [
                binaries_of_ours(FOLDER / f"{name}.rules", file, 2 * args.seconds + 30),
                binaries_by_hand(name, json.loads(file.read_text())),
            ]
        table.row(name, ratios[name], *cells(ours), *cells(hand), round(ours.megabytes), *binaries)
    worst = max(ratios, key=ratios.get)
    print(f"\nGeometric mean of the ratios: {geometric_mean(ratios.values()):.2f}.")
    print(f"The largest is {ratios[worst]:.2f}, on {worst}. No proof counts as the time limit.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(FOR_TUNING + KEPT_ASIDE)}")
    parser.add_argument("--kept-aside", action="store_true", help="add the families kept aside")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--seconds", type=float, default=60, help="the time limit of each side")
    parser.add_argument("--size", type=float, default=1, help="a factor on each family's size")
    parser.add_argument("--no-binaries", action="store_true", help="skip the count of binaries")
    parser.add_argument("--by-hand", type=Path, metavar="DATA", help="only solve the hand model")
    args = parser.parse_args()
    if unknown := set(args.names) - {*FOR_TUNING, *KEPT_ASIDE}:
        parser.error(f"no such family: {', '.join(sorted(unknown))}")
    names = list(dict.fromkeys((args.names or FOR_TUNING) + KEPT_ASIDE * args.kept_aside))
    if args.by_hand:
        print(
            json.dumps(solve_by_hand(names[0], json.loads(args.by_hand.read_text()), args.seconds))
        )
        return
    with tempfile.TemporaryDirectory() as folder:
        report(names, args, Path(folder))


if __name__ == "__main__":
    main()
