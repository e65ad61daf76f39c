"""The bounds on pooling problems, beside those of Adhya et al. and of Jalilian and Kocuk.

    python benchmarks/pooling_bounds.py FOLDER [--tables optima adhya ...] [--quick]

FOLDER holds the pooling problems. A gap is the papers': (bound − optimum) / |optimum|, in %.
"""

import argparse
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from harness import Table, timed, verdict

from tfgdp.blending import Arc, Network, bound, load, solve
from tfgdp.blending.formats.generator import generate_stockpiles

# The optimum, and Adhya et al.'s McCormick and Lagrangian bounds from their tables 12 and 13.
LITERATURE = {
    "haverly1": (400, 500, 500),
    "haverly2": (600, 1000, 1000),
    "haverly3": (750, 800, 800),
    "bental4": (450, 550, 550),
    "bental5": (3500, 3500, 3500),
    "adhya1": (549.8031, 999.31, 939.29),
    "adhya2": (549.8031, 854.10, 825.59),
    "adhya3": (561.0447, 882.84, 864.81),
    "adhya4": (877.6457, 1012.50, 988.50),
    "foulds2": (1100, 1100, 1100),
    "foulds3": (8, 8, 8),
    "foulds4": (8, 8, 8),
    "foulds5": (8, 8, 8),
    "rt2": (4391.826, None, None),
}
QUICK = ("haverly3", "bental4", "adhya4")
LINEAR = ("column", "row", "intersection", "row-column")
BINARY = ("binary-column", "binary-row")
FORMULATIONS = ("source", "terminal")
# Jalilian and Kocuk's mean gaps, by their table's number, in the order of our columns.
THEIR_MEANS = {
    14: (15.65, 15.72, 15.65, 15.65, 15.65, 14.60, 14.53, 14.53),
    15: (7.99, 4.96, 4.36, 4.35, 4.96, 7.99, 4.36, 4.35),
    16: (8.35, 0.84, 0.61, 0.14, 0.24, 0.11, 0.24, 0.11),
    9: (5.12, 4.98, 4.01, 3.94, 3.38, 6.32, 3.05, 2.98),
    11: (4.70, 4.54, 3.92, 3.88, 3.26, 4.38, 3.03, 2.96),  # and 12
    10: (1.41, 2.48, 1.06, 2.18),
}
SECONDS = 20.0  # the limit on one bound


class Case(NamedTuple):
    network: Network
    profit: float  # the optimum, or the best that is known


def linked(network: Network) -> Network:
    links = (Arc(a, b) for a, b in itertools.permutations(network.tanks, 2))
    return replace(network, arcs=[*network.arcs, *links])


def columns(relaxations: Sequence[str], **options: Any) -> dict[str, dict[str, Any]]:
    suffix = ", OBBT" if options.get("obbt") and relaxations is BINARY else ""
    return {
        f"{formulation} {name}{suffix}": dict(options, relaxation=name, formulation=formulation)
        for formulation in FORMULATIONS
        for name in relaxations
    }


def gap_table(
    title: str, cases: Mapping[str, Case], asked: Mapping[str, dict[str, Any]], theirs: int | None
) -> dict[str, float]:
    """Print the gaps, and return each column's mean. A star marks a bound that was cut short."""
    table, gaps, times = Table(title, "network", *asked), [], []
    for name, (network, profit) in cases.items():
        runs = [
            timed(partial(bound, network, time_limit=SECONDS, **each)) for each in asked.values()
        ]
        times.append([seconds for seconds, _ in runs])
        gaps.append([100 * (found - profit) / abs(profit) for _, found in runs])
        stars = ["*" * (took >= SECONDS) for took in times[-1]]
        table.row(name, *(f"{gap:z.2f}{star}" for gap, star in zip(gaps[-1], stars, strict=True)))
    means = [fmean(column) for column in zip(*gaps, strict=True)]
    table.row("**mean**", *(f"**{mean:z.2f}**" for mean in means))
    if theirs:
        table.row("the paper's mean", *(f"{mean:.2f}" for mean in THEIR_MEANS[theirs]))
    table.row("mean seconds", *(f"{fmean(column):.2f}" for column in zip(*times, strict=True)))
    print(f"\nLeast gap: {min(map(min, gaps)):z.3f} %. A valid bound is not below 0.")
    return dict(zip(asked, means, strict=True))


def optima(cases: Mapping[str, Case], quick: bool) -> None:
    headings = ("network", "optimum", "found", "seconds", "found, linked", "seconds, linked")
    table, proved, tried = Table("The default strategy", *headings), 0, 0
    for name, (network, optimum) in cases.items():
        cells: list[object] = []
        for variant in (network, linked(network))[: 1 if name == "rt2" else 2]:
            plan = solve(variant, time_limit=60)
            right = abs((plan.objective or 0) - optimum) <= 1e-4 * optimum
            proved, tried = proved + (right and plan.status == "optimal"), tried + 1
            cells += [f"{plan.objective:.7g} {plan.status}", plan.seconds]
        table.row(name, f"{optimum:.7g}", *[*cells, None, None][:4])
    print(f"\nProved within 60 s each: {proved} of {tried}, {verdict(proved == tried)}.")


def adhya(cases: Mapping[str, Case], quick: bool) -> None:
    headings = ("optimum", "mccormick", "the paper's", "lagrangian", "the paper's", "column")
    table = Table("Adhya et al.'s tables 12 and 13: bounds on profit", "network", *headings)
    for name, (network, optimum) in cases.items():
        ours = [bound(network, kind) for kind in ("mccormick", "lagrangian", "column")]
        cells = optimum, ours[0], LITERATURE[name][1], ours[1], LITERATURE[name][2], ours[2]
        table.row(name, *(cell and f"{cell:.2f}" for cell in cells))


def jalilian(cases: Mapping[str, Case], quick: bool) -> None:
    cases = {n: Case(linked(case.network), case.profit) for n, case in cases.items() if n != "rt2"}
    title = "Jalilian and Kocuk's table {}: gaps in % of the {}, with all pools linked"
    gap_table(title.format(14, "LPs"), cases, columns(LINEAR), 14)
    means = gap_table(title.format(15, "LPs after OBBT"), cases, columns(LINEAR, obbt=True), 15)
    mean = means["source row-column"]
    print(f"Mean row-column gap after OBBT: {mean:.2f} %. At most 5 %: {verdict(mean <= 5)}.")
    # Where the LP is exact so is the MIP, which would only spend its time on finding a point.
    open_ = {n: c for n, c in cases.items() if bound(c.network, "intersection") > c.profit + 1e-3}
    asked = columns(BINARY) | columns(BINARY, obbt=True)
    means = gap_table(title.format(16, "MIPs with 3 digits"), open_, asked, None)
    print(f"The {len(cases) - len(open_)} other networks have no gap even in the LP.")
    table = Table("The same, as means over all the networks", "", *asked)
    table.row("here", *(f"{mean * len(open_) / len(cases):z.2f}" for mean in means.values()))
    table.row("the paper's", *(f"{mean:.2f}" for mean in THEIR_MEANS[16]))


def mining(_: Mapping[str, Case], quick: bool) -> None:
    cases, headings = (
        {},
        ("network", "deliveries", "orders", "profit", "status", "gap in %", "seconds"),
    )
    table = Table("Generated stockpiles (their table 7): the default strategy", *headings)
    for days, seed in [(30, 0)] if quick else [(30, 0), (45, 1), (60, 2)]:
        network, name = generate_stockpiles(days, seed=seed), f"{days} days, seed {seed}"
        plan = solve(network, time_limit=SECONDS)
        assert plan.objective is not None and plan.gap is not None
        sizes = len(network.supplies), len(network.products) - 1
        table.row(name, *sizes, plan.objective, plan.status, f"{100 * plan.gap:.2f}", plan.seconds)
        cases[name] = Case(network, plan.objective)
    title = "Generated stockpiles (their {}): gaps in % to that plan, {}"
    gap_table(title.format("table 9", "of the LPs"), cases, columns(LINEAR), 9)
    gap_table(title.format("tables 11, 12", "with RLT"), cases, columns(LINEAR, rlt=True), 11)
    gap_table(title.format("table 10", "of the MIPs"), cases, columns(BINARY), 10)
    asked = columns(["row-column"], obbt=True)
    gap_table("Generated stockpiles: gaps in % to that plan, after OBBT", cases, asked, None)
    print("The paper's means are on its own data, which is not public.")


TABLES = {function.__name__: function for function in (optima, adhya, jalilian, mining)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=list(TABLES))
    parser.add_argument("--quick", action="store_true", help="a few small networks")
    args = parser.parse_args()
    folder = args.folder
    names = QUICK if args.quick else LITERATURE
    cases = {name: Case(load(folder / f"{name}.json"), LITERATURE[name][0]) for name in names}
    solve(cases["haverly3"].network)  # so that no row pays for the imports
    for name in args.tables:
        TABLES[name](cases, args.quick)
    print(f"\nA star marks a bound that was stopped at {SECONDS:g} s.")


if __name__ == "__main__":
    main()
