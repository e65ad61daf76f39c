"""The examples reach the values that their headers state."""

import itertools
import re
import runpy
from pathlib import Path

import pytest

import tfgdp

EXAMPLES = Path(__file__).parent.parent / "examples"
STATED = {
    path: found[1]
    for path in sorted(EXAMPLES.glob("*.rules"))
    if (found := re.search(r"^# expect: (\S+)", path.read_text(encoding="utf-8"), re.MULTILINE))
}
NONLINEAR = {
    "conditions",
    "impossible-branch",
    "gasoline-nox",
    "nested-domains",
    "power-cost",
    "property-chain",
    "sequence",
}


@pytest.mark.parametrize("method", ["true-false", "bigm", "hull", "auto"])
@pytest.mark.parametrize("path", STATED, ids=lambda path: path.stem)
def test_a_rule_file_gives_its_stated_value(path, method, included_solvers):
    for solver in [None] if path.stem in NONLINEAR else included_solvers:
        result = tfgdp.solve(tfgdp.load(path), method, solver)
        if STATED[path] == "infeasible":
            assert result.status == "infeasible"
        else:
            assert (result.status, result.checked) == ("optimal", True)
            assert result.objective == pytest.approx(float(STATED[path]), rel=1e-4, abs=1e-4)


def test_no_recipe_on_a_grid_beats_the_designed_product():
    folder = EXAMPLES / "product-design"
    script = runpy.run_path(str(folder / "design.py"))
    table = script["read_ingredients"]()
    targets = {"strength": {"least": 14}, "hardness": {"least": 60, "most": 75}}
    result = tfgdp.solve(script["build_model"](table, targets))
    strength, hardness = (tfgdp.load(folder / f"{name}.rules") for name in targets)

    def cost(shares):
        def mean(column):
            return sum(w * row[column] for w, row in zip(shares, table.values(), strict=True))

        known = {"Tg": mean("glass"), "filler": mean("solids")}
        strong = strength.evaluate(Mc=mean("chain"), **known)["strength"] >= 14
        suits = strong and 60 <= hardness.evaluate(**known)["hardness"] <= 75
        return mean("price") + 0.05 * sum(map(bool, shares)) if suits else float("inf")

    steps = [range(round(20 * row["most"]) + 1) for row in table.values()]
    grid = [[n / 20 for n in each] for each in itertools.product(*steps) if sum(each) == 20]
    best = min(map(cost, grid))
    assert result.status == "optimal"
    assert 0.95 * best <= result.objective <= best
