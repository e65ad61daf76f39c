"""How long each transformation takes on indexed two-term disjunctions, half of the terms nonlinear.

python benchmarks/transformation_time.py [--quick]
"""

import argparse
import gc

import pyomo.environ as pyo
from gdp_families import many_disjunctions
from harness import Table, timed, verdict

import tfgdp.plugin  # noqa: F401

OURS, BIG_M = "gdp.true_false", "gdp.bigm"


def seconds(name: str, count: int, repeats: int) -> float:
    """The best of some runs, each on a fresh model."""
    runs = []
    for _ in range(repeats):
        model = many_disjunctions(count)
        gc.collect()
        runs.append(timed(lambda m=model: pyo.TransformationFactory(name).apply_to(m))[0])
    return min(runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a tenth of the sizes")
    few, many = (100, 1000) if parser.parse_args().quick else (1000, 10_000)
    table = Table("Transformation time, in seconds", "method", f"{few:,}", f"{many:,}", "growth")
    times = {}
    for name in (OURS, BIG_M):
        small, large = times[name] = seconds(name, few, 3), seconds(name, many, 2)
        table.row(f"`{name}`", small, large, large / small)
    # The hull's time grows with the square of the size, so it is spared the large model.
    table.row("`gdp.hull`", seconds("gdp.hull", few, 1), None, None)
    share, growth = times[OURS][1] / times[BIG_M][1], times[OURS][1] / times[OURS][0]
    targets = Table("Transformation targets", "ratio", "measured", "target", "")
    targets.row(f"`{OURS}` to `{BIG_M}`, on {many:,}", share, "at most 1", verdict(share <= 1))
    targets.row(f"{many:,} to {few:,} disjunctions", growth, "at most 12", verdict(growth <= 12))


if __name__ == "__main__":
    main()
