"""The broiler feed, against a model of the same workbook that is written by hand for HiGHS."""

import highspy
import openpyxl
import pytest

BATCH = 5000


def sheet(folder, name):
    header, *rows = openpyxl.load_workbook(folder / "feed.xlsx")[name].values
    return {row[0]: dict(zip((h.split()[0] for h in header), row, strict=True)) for row in rows}


def least_cost(folder, least_energy=12.6):
    content, prices = sheet(folder, "content"), sheet(folder, "prices")
    model, share, costs = highspy.Highs(), {}, []
    model.silent()
    model.setOptionValue("mip_rel_gap", 1e-9)
    for name, row in prices.items():
        share[name], used = model.addVariable(), model.addBinary()
        model.addConstr(share[name] <= (row["Most"] or 1) * used)
        model.addConstr(share[name] >= (row["Least"] or 0) * used)
        bought = model.addIntegral() * (row["Bag"] / BATCH) if row["Bag"] else model.addVariable()
        model.addConstr(bought >= share[name])
        costs.append(row["Price"] * bought)
    model.addConstr(sum(share.values()) == 1)
    level = {}
    for name, row in sheet(folder, "specification").items():
        level[name] = sum(content[i][name] * share[i] for i in share if content[i][name])
        model.addConstr((row["lo"] or 0) <= level[name] <= (row["hi"] or 100))
    factors = {"protein": 0.1551, "fat": 0.3431, "starch": 0.1669, "sugar": 0.1301}
    model.addConstr(sum(factor * level[name] for name, factor in factors.items()) >= least_energy)
    binding_wheat, excess_fat = model.addVariable(ub=0.3), model.addVariable()
    model.addConstr(binding_wheat <= share["wheat"])
    model.addConstr(excess_fat >= level["fat"] - 5)
    model.addConstr(20 * binding_wheat - 4 * excess_fat >= 80 - 84)
    model.minimize(sum(costs))
    return model.getObjectiveValue()


def test_the_feed_has_the_cost_and_the_worth_that_the_hand_model_gives(cli, examples, tmp_path):
    folder, output = examples / "broiler-feed", tmp_path / "recipe.xlsx"
    flags = ["--data", folder / "feed.xlsx", "--worth", "--gap", "1e-7", "-o", output, "--json"]
    result = cli("solve", folder / "feed.rules", *flags).json
    assert (result["status"], result.get("warnings")) == ("optimal", None)
    assert result["objective"] == pytest.approx(least_cost(folder), rel=1e-6)
    (energy,) = (each for each in result["limits"] if each["text"] == "energy >= 12.6")
    gain = (least_cost(folder) - least_cost(folder, 12.599)) / 0.001
    assert energy["worth"] == pytest.approx(gain, rel=1e-2)
    assert {"share", "level", "limits", "reduced costs"} <= set(
        openpyxl.load_workbook(output).sheetnames
    )
