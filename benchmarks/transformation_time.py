"""How long each transformation takes on indexed two-term disjunctions, half of the terms nonlinear.

python benchmarks/transformation_time.py [--quick]
"""

import argparse
import gc
import time

import pyomo.environ as pyo
from gdp_families import many_disjunctions
from harness import Table

import tfgdp.plugin  # noqa: F401

OURS, BIG_M = "gdp.true_false", "gdp.bigm"
ROUNDS = 2


def seconds(name: str, count: int) -> float:
    model = many_disjunctions(count)
    gc.collect()
    began = time.process_time()
    pyo.TransformationFactory(name).apply_to(model)
    return time.process_time() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a tenth of the sizes")
    few, many = (100, 1000) if parser.parse_args().quick else (1000, 10_000)
    table = Table(
        "Transformation time: CPU seconds, the better of two runs",
        "method",
        f"{few:,}",
        f"{many:,}",
        "growth",
    )
    # The runs take turns, so that a slow spell of the machine falls on all of them.
    rounds = [
        {(name, count): seconds(name, count) for count in (few, many) for name in (OURS, BIG_M)}
        for _ in range(ROUNDS)
    ]
    times = {
        name: [min(each[name, count] for each in rounds) for count in (few, many)]
        for name in (OURS, BIG_M)
    }
    for name, (small, large) in times.items():
        table.row(f"`{name}`", small, large, large / small)
    # The hull's time grows with the square of the size, so it is spared the large model.
    table.row("`gdp.hull`", seconds("gdp.hull", few), None, None)
    share = times[OURS][1] / times[BIG_M][1]
    print(f"\nOn {many:,} disjunctions, `{OURS}` takes {share:.2f} times as long as `{BIG_M}`.")


if __name__ == "__main__":
    main()
