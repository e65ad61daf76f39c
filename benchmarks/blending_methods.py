"""Each method of Kolodziej and of Chen on each of their networks, beside the textbook model.

    python benchmarks/blending_methods.py [--limit SECONDS] [--jobs N] [--quick]

Every run gets one thread, and a time is the whole command's wall clock. The exit code is 1 if a
plan or a bound of ours is wrong.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from pathlib import Path

from harness import EXAMPLES, TFGDP, YARDSTICKS, Run, Table, run_command

OPTIMA = {
    "small": 6.0,
    "029": 13.3594,
    "718": 7.3936,
    "721": 13.5268,
    "531": 20.039,
    "852": 53.9627,
    "480": 9.2266,
    "146": 45.2966,
    "Chen": 3448.7,
}
BASELINE = "baseline.py"
STRATEGIES = {
    BASELINE: "",
    "`auto`": "",
    "`direct`, `quality`, `none`": "--strategy direct --formulation quality --strengthen none",
    "`direct`, `source`, `none`": "--strategy direct --formulation source --strengthen none",
    "`direct`, `source`, `tight`": "--strategy direct --formulation source --strengthen tight",
    "`direct`, `proportion`, `tight`": "--strategy direct --formulation proportion",
    "`radix`, base 2": "--strategy radix --base 2",
    "`radix`, base 10": "--strategy radix --base 10",
    "`radix-bracket`": "--strategy radix-bracket",
    "`radix-heuristic`": "--strategy radix-heuristic",
    "`split`": "--strategy split",
    "`decomposition`": "--strategy decomposition",
}
RELAXATIONS = {
    "`mccormick`, `quality`, `none`": "--relaxation mccormick",
    "`mccormick`, `source`, `tight`": (
        "--relaxation mccormick --formulation source --strengthen tight"
    ),
    "`radix`": "--relaxation radix",
    "`split`": "--relaxation split",
}
WRONG = "**wrong**"
PRINTED = 2e-5  # how near the published optima are, given their digits
GRACE = 20  # seconds past its limit at which a command is killed


def path_of(network: str) -> Path:
    stem = "chen-case-study" if network == "Chen" else f"kolodziej-{network}"
    return EXAMPLES / "networks" / f"{stem}.toml"


class Bench:
    def __init__(self, tools: Path, limit: float) -> None:
        self.tools, self.limit = tools, limit

    def baseline(self, network: str, limit: float) -> Run:
        command = [sys.executable, self.tools / BASELINE, path_of(network), limit]
        return run_command(command, limit + GRACE)

    def ours(self, verb: str, network: str, flags: str, limit: float) -> Run:
        command = [*TFGDP, "blend", verb, path_of(network), "--json", "--time-limit", limit]
        return run_command([*command, *flags.split()], limit + GRACE)

    def accepted(self, network: str, run: Run) -> bool:
        with tempfile.NamedTemporaryFile("w", suffix=".json") as plan:
            plan.write(run.stdout)
            plan.flush()
            referee = [sys.executable, self.tools / "referee.py", path_of(network), plan.name]
            return run_command(referee).code == 0

    def plan_cell(self, method: str, network: str) -> str:
        if method == BASELINE:
            run = self.baseline(network, self.limit)
        else:
            run = self.ours("solve", network, f"{STRATEGIES[method]} --threads 1", self.limit)
        answer = run.json()
        if not answer or cuts_off(answer["bound"], network) or answer["status"] == "infeasible":
            return WRONG if method != BASELINE else "failed"
        if answer["objective"] is None:
            return "no plan"
        if not self.accepted(network, run):
            return WRONG if method != BASELINE else "refused"
        if answer["status"] == "optimal":
            return f"**{run.seconds:.1f} s**"
        best, bound = OPTIMA[network], answer["bound"]
        is_best = answer["objective"] >= best * (1 - 1e-4)
        plan = "best" if is_best else f"−{percent_between(answer['objective'], best)}"
        return plan if bound is None else f"{plan} / +{percent_between(best, bound)}"

    def bound_cell(self, method: str, network: str) -> str:
        run = self.ours("bound", network, f"{RELAXATIONS[method]} --threads 1", self.limit)
        answer = run.json()
        if not answer or cuts_off(answer["bound"], network):
            return WRONG
        if answer["bound"] is None:
            return "none"
        above = f"+{percent_between(OPTIMA[network], answer['bound'])}"
        return f"{above}, {run.seconds:.1f} s" if run.seconds < self.limit * 0.9 else f"{above}*"


def cuts_off(bound: float | None, network: str) -> bool:
    return bound is not None and bound < OPTIMA[network] * (1 - PRINTED)


def percent_between(low: float, high: float) -> str:
    return f"{100 * max(0.0, high - low) / max(abs(low), abs(high)):.1f} %"


def print_table(
    title: str,
    methods: Mapping[str, str],
    networks: Iterable[str],
    cell: Callable[[str, str], str],
    pool: Executor,
) -> bool:
    """True if no cell is wrong."""
    rows = {method: [pool.submit(cell, method, n) for n in networks] for method in methods}
    table = Table(title, "method", *networks)
    table.row("optimum", *(f"{OPTIMA[network]:g}" for network in networks))
    for method, cells in rows.items():
        table.row(method, *(future.result() for future in cells))
    return all(future.result() != WRONG for cells in rows.values() for future in cells)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--limit", type=float, default=5, help="seconds for each run (default: 5)")
    parser.add_argument("--jobs", type=int, default=2, help="runs at a time (default: 2)")
    parser.add_argument("--quick", action="store_true", help="only the two smallest networks")
    args = parser.parse_args()
    bench = Bench(YARDSTICKS, args.limit)
    networks = list(OPTIMA)[: 2 if args.quick else None]
    with ThreadPoolExecutor(args.jobs) as pool:
        each = f"{args.limit:g} s each"
        right = print_table(f"Strategies, {each}", STRATEGIES, networks, bench.plan_cell, pool)
        print(
            "\nA time is that of a proof. Otherwise: how far the plan is below the optimum / how "
            "far the bound is above it. `radix-heuristic` and `split` give no bound."
        )
        right &= print_table(f"Relaxations, {each}", RELAXATIONS, networks, bench.bound_cell, pool)
        print("\nHow far the bound is above the optimum. A star: stopped at the time limit.")
    return 0 if right else 1


if __name__ == "__main__":
    sys.exit(main())
