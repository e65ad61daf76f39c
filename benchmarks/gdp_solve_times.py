"""Solve times of True-False and `auto`, beside Pyomo's transformations, on generated families.

    python benchmarks/gdp_solve_times.py [--short | --quick] [--seeds N] [--limit SECONDS]

A time is the CPU seconds of transforming and solving on one thread: by HiGHS if the result is
linear, and otherwise by SCIP. Every method gets the solver settings of `tfgdp.solve`. A run that
proves nothing within the limit counts as the limit, and so does a model that a method refuses.
`auto` is `gdp.true_false` with `method="auto"`. `gdp.mbigm` finds each M with the same solver,
which is part of its time. It refuses nested disjunctions, as in the operating modes.
"""

import argparse
import logging
import math
import time
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import gdp_families
import pyomo.environ as pyo
from harness import Table, geometric_mean
from pyomo.gdp import GDP_Error

import tfgdp.plugin  # noqa: F401
from tfgdp.compile import reformulate
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.pyomo_io.reading.whole_model import read_model
from tfgdp.solve.search import TUNING
from tfgdp.solve.settings import Deadline, Settings
from tfgdp.solve.solvers import run

OURS, AUTO = "gdp.true_false", "auto"
METHODS = (OURS, AUTO, "gdp.bigm", "gdp.mbigm", "gdp.hull", "gdp.binary_multiplication")
# Each family's size in a full run and in a quick one.
SIZES = {
    "strip_packing": (7, 4),
    "job_shop": (7, 3),
    "constrained_layout": (4, 2),
    "process_synthesis": (4, 1),
    "operating_modes": (10, 2),
    "facility_location": (18, 4),
}
LINEAR = ("strip_packing", "job_shop", "facility_location")
# The first four are the usual families of the literature.
GROUPS = {"the first four": list(SIZES)[:4], "all": list(SIZES)}
SHIFT = 0.5  # seconds


class Result(NamedTuple):
    seconds: float
    optimum: float | None  # None unless it was proved


def transform(model: pyo.ConcreteModel, method: str, is_linear: bool) -> None:
    if method == AUTO:
        pyo.TransformationFactory(OURS).apply_to(model, method=AUTO)
    elif method == "gdp.mbigm":
        solver = pyo.SolverFactory("highs" if is_linear else "scip_direct")
        pyo.TransformationFactory(method).apply_to(model, solver=solver, threads=1)
    else:
        pyo.TransformationFactory(method).apply_to(model)


def solve(family: str, size: int, seed: int, method: str, limit: float) -> Result:
    logging.getLogger("pyomo").setLevel(logging.ERROR)
    model = getattr(gdp_families, family)(size, seed)
    began = time.process_time()
    try:
        transform(model, method, family in LINEAR)
    except GDP_Error:
        return Result(limit, None)
    problem = AlgebraicModel.of(reformulate(read_model(model).model, "true-false"))
    deadline = Deadline(when=lambda: time.process_time() - began > limit)
    outcome = run(problem, Settings(deadline=deadline, threads=1, options=TUNING))
    if outcome.status != "optimal":
        return Result(limit, None)
    return Result(min(time.process_time() - began, limit), outcome.objective)


def mean(results: list[Result]) -> float:
    return geometric_mean((each.seconds for each in results), SHIFT)


def cell(results: list[Result]) -> str:
    proved = sum(each.optimum is not None for each in results)
    return f"{mean(results):.2f}" + (f" ({proved} of {len(results)})" * (proved < len(results)))


def disagreements(family: str, results: dict[str, list[Result]]) -> list[str]:
    found = []
    for seed, runs in enumerate(zip(*results.values(), strict=True)):
        optima = {m: r.optimum for m, r in zip(results, runs, strict=True) if r.optimum is not None}
        least, most = min(optima.values(), default=0), max(optima.values(), default=0)
        if not math.isclose(least, most, rel_tol=1e-3, abs_tol=1e-3):
            found.append(f"{family}, seed {seed}: {optima}")
    return found


def print_ratios(results: dict[str, dict[str, list[Result]]]) -> None:
    table = Table(
        "Ratios of those times",
        "family",
        "True-False to `gdp.bigm`",
        "`auto` to the better of them",
    )
    for family, own in results.items():
        ours, big_m, auto = (mean(own[method]) for method in (OURS, "gdp.bigm", AUTO))
        table.row(family.replace("_", " "), ours / big_m, auto / min(ours, big_m))
    found = [line for family, own in results.items() for line in disagreements(family, own)]
    print("\n" + ("\n".join(f"- **Optima differ** on {x}" for x in found) or "All optima agree."))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one tiny model of each family")
    parser.add_argument("--short", action="store_true", help="three models of each, for 5 s each")
    parser.add_argument("--seeds", type=int, default=10, help="models of each family")
    parser.add_argument("--limit", type=float, default=8.0, help="CPU seconds for each run")
    parser.add_argument("--workers", type=int, default=2)
    args = parser.parse_args()
    count, limit = (1, 2.0) if args.quick else (3, 5.0) if args.short else (args.seeds, args.limit)
    seeds = range(count)
    table = Table(
        f"Solve times: geometric mean of CPU seconds, shifted by {SHIFT:g}, stopped at {limit:g}. "
        "In brackets, how many were proved, if not all",
        "family",
        "size",
        *(f"`{method}`" for method in METHODS),
    )
    results = {}
    with ProcessPoolExecutor(args.workers) as pool:
        runs = {
            family: {
                method: [
                    pool.submit(solve, family, sizes[args.quick], s, method, limit) for s in seeds
                ]
                for method in METHODS
            }
            for family, sizes in SIZES.items()
        }
        for family, own in runs.items():
            results[family] = {m: [each.result() for each in own[m]] for m in METHODS}
            cells = map(cell, results[family].values())
            table.row(family.replace("_", " "), SIZES[family][args.quick], *cells)
    for name, families in GROUPS.items():
        pooled = ([each for family in families for each in results[family][m]] for m in METHODS)
        table.row(name, None, *map(cell, pooled))
    print_ratios(results)


if __name__ == "__main__":
    main()
