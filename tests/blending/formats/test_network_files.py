import json
import re
from dataclasses import replace
from math import inf

import openpyxl
import pytest

from tests.blending.sample_networks import EXAMPLES, example, network_around_a_plan, with_rules
from tfgdp.blending import Arc, Network, Product, Supply, Tank, load, save
from tfgdp.blending.formats.changes import with_values
from tfgdp.errors import TfgdpError
from tfgdp.files.table_output import write_workbook

ODD = Network(
    supplies={
        "=1+1": Supply(quality={"<b>": 1.23456789012345e-6, "a.b c": -1}),
        "7": Supply(quality={"<b>": 1, "a.b c": 2}),
    },
    tanks={"Tänk 1": Tank()},
    products={"P": Product(max_liftings=[inf, 2], on_spec="mix", penalty={"<b>": 1})},
    arcs=[Arc("=1+1", "Tänk 1"), Arc("7", "P", fixed_cost=1 / 3)],
    periods=2,
)
SHEETS = {
    "Supplies": [
        ["Our crudes"],
        [],
        ["Name", "Quality Sulfur", "Cost"],
        ["A", "3,5", 6],
        [1, 1, 16],
    ],
    "Products": [["NAME", "Max Quality: sulfur", "max total"], ["X", 2.5, None]],
    "Arcs": [["From", "To"], ["A", "X"], [], [1, "X"]],
    "Notes": [["Ask about the price"]],
}


@pytest.mark.parametrize("suffix", ["toml", "json", "xlsx"])
@pytest.mark.parametrize(
    "network",
    [
        *map(example, ["haverly1", "stockpiles", "kolodziej-029"]),
        with_values(example("stockpiles"), {"products.surplus.price": 2}),
        network_around_a_plan(1)[0],
        ODD,
    ],
)
def test_a_network_comes_back_from_each_format(network, suffix, tmp_path):
    save(network, tmp_path / f"plant.{suffix}")
    back = load(tmp_path / f"plant.{suffix}")
    assert replace(back, _stockpiles=None) == replace(network, _stockpiles=None)


def test_stockpiles_become_pools_that_feed_the_orders_until_the_next_delivery():
    network = example("stockpiles")
    assert [arc.target for arc in network.draws["north@4.pile"]] == [
        "ship2",
        "ship3",
        "north@8.pile",
    ]
    assert [arc.target for arc in network.draws["south@9.pile"]] == ["ship4", "ship5", "surplus"]
    assert network.tanks["north@4.pile"].capacity == 120 + 70
    assert network.supplies["north@4"].min_total == network.supplies["north@4"].max_total == 70


@pytest.mark.parametrize("suffix", ["toml", "xlsx"])
def test_site_rules_are_found_from_where_the_network_is_written(suffix, tmp_path):
    settling, surcharge = EXAMPLES / "site/settling.rules", EXAMPLES / "site/surcharge.rules"
    file = tmp_path / f"plant.{suffix}"
    save(load(EXAMPLES / "networks/kolodziej-small.toml", rules=settling), file)
    assert [rules.text for rules in load(file).rules] == [settling.read_text()]
    assert len(load(file, rules=settling).rules) == 1
    assert len(load(file, rules=surcharge).rules) == 2


def test_site_rules_given_as_text_are_written_beside_the_network(tmp_path):
    save(with_rules(example("haverly1"), "extra_cost = 1\n"), tmp_path / "plant.json")
    assert load(tmp_path / "plant.json").rules[0].text == "extra_cost = 1\n"
    with pytest.raises(TfgdpError, match="would overwrite"):
        save(with_rules(example("haverly1"), "extra_cost = 2\n"), tmp_path / "other.json")


def test_names_stay_text_in_a_workbook(tmp_path):
    save(ODD, tmp_path / "plant.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "plant.xlsx")["supplies"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_a_workbook_keeps_the_order_of_qualities_of_which_the_first_varies(tmp_path):
    supplies = {"A": Supply(quality={"sulfur": [1, 2], "density": 0.8})}
    network = Network(periods=2, supplies=supplies, products={"X": Product()}, arcs=[Arc("A", "X")])
    save(network, tmp_path / "plant.xlsx")
    assert tuple(load(tmp_path / "plant.xlsx").qualities) == ("sulfur", "density")


def test_a_workbook_as_people_type_it(tmp_path):
    write_workbook(tmp_path / "plant.xlsx", SHEETS)
    assert load(tmp_path / "plant.xlsx") == Network(
        supplies={
            "A": Supply(quality={"Sulfur": 3.5}, cost=6),
            "1": Supply(quality={"Sulfur": 1}, cost=16),
        },
        products={"X": Product(max_quality={"Sulfur": 2.5})},
        arcs=[Arc("A", "X"), Arc("1", "X")],
    )


@pytest.mark.parametrize(
    ("sheet", "rows", "message"),
    [
        (
            "Products",
            [["name", "price"], ["X", "1,234"]],
            "row 2: `price` of `X`: `1,234` is ambig",
        ),
        ("Products", [["name", "price"], ["X", 1], ["X", 2]], "row 3: `X` is also in row 2."),
        (
            "Products",
            [["name", "prize"], ["X", 1]],
            "unknown column `prize`. Did you mean `price`?",
        ),
        ("Products", [["name", "price"], [None, 1]], "row 2: `name` is empty."),
        ("Supplies", [["name", "quality.sulfur"], ["A", None]], "`quality.sulfur` of `A` is empty"),
        ("Tank", [["name", "capacity"], ["B", 1]], "Did you mean `tanks`?"),
        ("periods", [["period", "arrivals.A"], [1, 1], [3, 1]], "period 2 is missing."),
    ],
)
def test_a_slip_in_a_workbook_is_named(sheet, rows, message, tmp_path):
    write_workbook(tmp_path / "plant.xlsx", {**SHEETS, sheet: rows})
    with pytest.raises(TfgdpError, match=re.escape(message)):
        load(tmp_path / "plant.xlsx")


def test_the_pooling_network_library_is_read_as_it_is(tmp_path):
    document = {
        "name": "one pool",
        "objective": -1,
        "components": [{"name": "c", "lower": 1, "upper": 9, "price": 2, "quality": {"q": 3}}],
        "products": [
            {
                "name": "p",
                "lower": 0,
                "upper": 5,
                "price": 4,
                "quality_lower": None,
                "quality_upper": {"q": 6},
            }
        ],
        "pool_size": {"o": 7},
        "component_to_pool_fraction": [{"component": "c", "pool": "o", "fraction": 0.5, "cost": 1}],
        "pool_to_product_bound": [{"pool": "o", "product": "p", "bound": 8}],
        "component_to_product_bound": [
            {"component": "c", "product": "p", "bound": 2, "cost": None}
        ],
    }
    (tmp_path / "pool.json").write_text(json.dumps(document))
    assert load(tmp_path / "pool.json") == Network(
        name="one pool",
        supplies={"c": Supply(quality={"q": 3}, cost=2, min_total=1, max_total=9)},
        tanks={"o": Tank(capacity=7)},
        products={"p": Product(price=4, max_total=5, max_quality={"q": 6})},
        arcs=[
            Arc("c", "o", cost=1, max_share=0.5),
            Arc("o", "p", max_flow=8),
            Arc("c", "p", max_flow=2),
        ],
    )


def test_the_mpbp_collection_is_read_as_it_is(tmp_path):
    document = {
        **{"S": ["S"], "B": ["B"], "D": ["D"], "Q": ["Q"], "T": [1], "A": [["S", "B"]], "Fmax": 20},
        **{"FIN": {"('S', 1)": 7}, "CIN": {"('Q', 'S')": 1}, "C0": {"('Q', 'B')": 2}},
        **{"FD_bounds": {"('D', 1)": [3, 4]}, "CD_bounds": {"('Q', 'D')": [0, 5]}},
        **{"I0": {"S": 0, "B": 6, "D": 0}, "I_bounds": {"S": [0, 0], "B": [1, 9], "D": [0, 2]}},
        **{"betaT_s": {"S": 10}, "betaT_d": {"D": -11}, "F_bounds": {"('S', 'B')": [1, 50]}},
        **{"alphaN": {"('S', 'B')": 12}, "betaN": {"('S', 'B')": 13}},
    }
    file = tmp_path / "mpbp.json"
    file.write_text(json.dumps(document))
    spec = {"min_quality": {"Q": 0}, "max_quality": {"Q": 5}}
    assert load(file) == Network(
        supplies={"S": Supply(quality={"Q": 1}, cost=10, arrivals=[7], max_stock=0)},
        tanks={"B": Tank(capacity=9, min_stock=1, initial=6, quality={"Q": 2})},
        products={"D": Product(price=-11, min_liftings=[3], max_liftings=[4], max_stock=2, **spec)},
        arcs=[Arc("S", "B", min_flow=1, max_flow=20, fixed_cost=12, cost=13)],
        periods=1,
    )
    file.write_text(json.dumps({**document, "FIN": {}}))
    with pytest.raises(TfgdpError, match=re.escape("mpbp.json: FIN: ('S', 1) is missing.")):
        load(file)


def test_an_empty_arrival_is_none(tmp_path):
    rows = [["period", "arrivals.A"], [1, 4], [2, None]]
    write_workbook(tmp_path / "plant.xlsx", {**SHEETS, "periods": rows})
    assert list(load(tmp_path / "plant.xlsx").supplies["A"].arrivals) == [4, 0]
