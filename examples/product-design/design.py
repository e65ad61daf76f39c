"""The cheapest elastomer that meets a customer's targets, from one rule file for each property."""

import csv
import tomllib
from pathlib import Path

import pyomo.environ as pyo

import tfgdp

HERE = Path(__file__).parent


def read_ingredients():
    with (HERE / "ingredients.csv").open(newline="") as file:
        rows = {row.pop("Ingredients"): row for row in csv.DictReader(file)}
    return {name: {key: float(cell) for key, cell in row.items()} for name, row in rows.items()}


def build_model(ingredients, targets):
    m = pyo.ConcreteModel()
    m.w = pyo.Var(list(ingredients), bounds=lambda _, name: (0, ingredients[name]["most"]))
    m.whole = pyo.Constraint(expr=sum(m.w.values()) == 1)

    def mean(column):
        """A mean lies between its parts, which gives the rules the range that they need."""
        values = {name: row[column] for name, row in ingredients.items()}
        variable = pyo.Var(bounds=(min(values.values()), max(values.values())))
        m.add_component(column, variable)
        mixed = sum(values[name] * m.w[name] for name in values)
        m.add_component(f"{column}_mixes", pyo.Constraint(expr=variable == mixed))
        return variable

    glass, chain, filler = mean("glass"), mean("chain"), mean("solids")
    thickness = {name: row["thickness"] for name, row in ingredients.items()}
    m.strength = tfgdp.load(HERE / "strength.rules").block(Tg=glass, Mc=chain, filler=filler)
    m.hardness = tfgdp.load(HERE / "hardness.rules").block(Tg=glass, filler=filler)
    m.viscosity = tfgdp.load(HERE / "viscosity.rules").block(
        w=m.w, filler=filler, thickness=thickness
    )
    dosing = tfgdp.load(HERE / "dosing.rules")
    m.dosing = pyo.Block(list(ingredients), rule=lambda _, name: dosing.block(share=m.w[name]))

    m.targets = pyo.ConstraintList()
    for name, target in targets.items():
        m.targets.add((target.get("least"), property_of(m, name), target.get("most")))
    costs = (
        row["price"] * m.w[name] + m.dosing[name].handling for name, row in ingredients.items()
    )
    m.cost = pyo.Objective(expr=sum(costs))
    return m


def property_of(m, name):
    return m.component(name).component(name)


def main():
    targets = tomllib.loads((HERE / "customer.toml").read_text())["targets"]
    m = build_model(read_ingredients(), targets)
    result = tfgdp.solve(m)
    if not result.checked:
        raise SystemExit(f"No recipe: {result.status}")
    print(f"{result.status}: {result.objective:.4f} a kg")
    for name, share in m.w.items():
        print(f"  {name:<14}{100 * share.value:6.2f} %")
    for name in targets:
        print(f"  {name:<14}{property_of(m, name).value:6.2f}")


if __name__ == "__main__":
    main()
