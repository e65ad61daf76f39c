import copy
import pickle
import re
from math import inf, nan

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.blending.sample_networks import example, one_tank
from tests.drawing import draws
from tfgdp.blending import Supply
from tfgdp.blending.formats.changes import with_values
from tfgdp.blending.formats.document import from_document, to_document
from tfgdp.blending.network.limits import limits_of
from tfgdp.blending.plans.replay import replay
from tfgdp.errors import TfgdpError

SMALL, HAVERLY, PILES = (
    to_document(example(name)) for name in ("kolodziej-small", "haverly1", "stockpiles")
)


def changed(document, path, value):
    entry = document = copy.deepcopy(document)
    *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
    for key in parents:
        entry = entry[key]
    entry[last] = value
    return document


def paths_in(value):
    keys = value if isinstance(value, dict) else range(len(value)) if type(value) is list else ()
    return [p for k in keys for p in (str(k), *(f"{k}.{rest}" for rest in paths_in(value[k])))]


@pytest.mark.parametrize(
    ("document", "path", "value", "message"),
    [
        (SMALL, "period", 2, "unknown key `period`. Did you mean `periods`?"),
        (SMALL, "format", 2, "format: this release reads format 1, not 2."),
        (SMALL, "periods", 2.5, "periods: expected a whole number"),
        (SMALL, "periods", 10**9, "periods: the limit is 10,000"),
        (SMALL, "periods", 3, "supplies.S1.arrivals: has 2 values, but there are 3 periods."),
        (SMALL, "tanks.B1.capacty", 2, "tanks.B1: unknown key `capacty`. Did you mean `capacity`?"),
        (SMALL, "tanks.B1.capacity", -1, "tanks.B1.capacity: must be at least 0, but is -1."),
        (SMALL, "tanks.B1.capacity", "2", "tanks.B1.capacity: expected a number, found '2'."),
        (SMALL, "tanks.B1.min_stock", 3, "tanks.B1: min_stock (3) is above capacity (2)."),
        (SMALL, "tanks.B1.initial", 1, "tanks.B1.quality: `q1` is missing."),
        (SMALL, "tanks.S1", {}, "tanks.S1: the name is also one of the supplies."),
        (SMALL, "supplies.S1.cost", nan, "supplies.S1.cost: expected a number, found nan."),
        (SMALL, "supplies.S1.cost", inf, "supplies.S1.cost: expected a number of at most"),
        (SMALL, "supplies.S1.arrivals.1", True, "supplies.S1.arrivals[2]: expected a number"),
        (SMALL, "supplies.S1.quality", {}, "supplies.S1.quality: `q1` is missing."),
        (SMALL, "supplies.S1.arrivals", None, "S1.max_stock: there is no stock without `arrivals`"),
        (SMALL, "products.D1.max_quality.Q1", 1, "no supply has the quality `Q1`. Did you mean"),
        (SMALL, "products.D1.min_quality.q1", 1, "min_quality.q1 (1) is above max_quality.q1"),
        (SMALL, "products.D1.max_liftings", [1, 1], "products.D1: give `liftings`, or"),
        (SMALL, "products.D1.on_spec", "all", 'products.D1.on_spec: expected "each" or "mix"'),
        (SMALL, "arcs.0.to", "B2", "arcs[1] (S1 > B2): there is no node `B2`."),
        (SMALL, "arcs.0.to", None, "arcs[1]: `to` is missing."),
        (SMALL, "arcs.0.to", "S2", "can't enter the supply `S2`"),
        (SMALL, "arcs.0.from", "D1", "can't leave the product `D1`"),
        (SMALL, "arcs.0.from", "B1", "can't feed itself"),
        (SMALL, "arcs.1.from", "S1", "arcs[2] (S1 > B1): this arc is listed twice."),
        (SMALL, "arcs.0.min_flow", 2, "min_flow (2) is above max_flow (1)"),
        (SMALL, "arcs.0.max_share", 1.5, "max_share: a share is at most 1"),
        (HAVERLY, "arcs.0.max_share", 50, "max_share: a share is at most 1."),
        (HAVERLY, "supplies.A.arrivals", [1], "arrivals: applies only to a network with `periods`"),
        (HAVERLY, "tanks.pool.initial", 1, "pool.initial: there is no stock without `periods`"),
        (PILES, "deliveries.2.time", 1, "deliveries[3]: `north` already has a delivery at time 1"),
        (PILES, "deliveries.1.quality", {"ash": 1}, "south@2.quality: `sulfur` is missing."),
        (PILES, "orders.1.name", "ship1", "orders[2]: the name `ship1` is already taken."),
        (PILES, "orders.0.amount", -5, "orders[1].amount: must be at least 0"),
    ],
)
def test_a_bad_entry_is_named(document, path, value, message):
    with pytest.raises(TfgdpError, match=re.escape(message)):
        from_document(changed(document, path, value))


def test_a_network_past_the_size_limit_is_refused():
    supplies = {f"S{n}": {} for n in range(60)}
    arcs = [{"from": name, "to": "P"} for name in supplies]
    with pytest.raises(TfgdpError, match=r"600,000 arcs × periods\. The limit is 500,000"):
        from_document(
            {"periods": 10_000, "supplies": supplies, "products": {"P": {}}, "arcs": arcs}
        )


ANY_VALUE = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(["", "S1", "mix"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=3,
)
ANY_ENTRY = st.sampled_from([(d, path) for d in (SMALL, HAVERLY, PILES) for path in paths_in(d)])


@draws(400)
@given(ANY_ENTRY, ANY_VALUE)
def test_any_entry_gives_a_refusal_or_a_network_that_can_be_written_back(entry, value):
    try:
        network = from_document(changed(*entry, value))
    except TfgdpError:
        return
    assert from_document(to_document(network)) == network
    assert min(limits_of(network).flow.values()) >= 0
    assert replay(network, {}).profit == 0


def test_a_network_keeps_its_own_copy_of_what_it_was_given():
    quality = {"q": 1}
    network = type(one_tank())(**{**vars(one_tank()), "supplies": {"S": Supply(quality=quality)}})
    quality["q"] = 2
    assert network.supplies["S"].quality == {"q": 1}


def test_a_changed_copy_can_go_to_another_process():
    network = with_values(example("stockpiles"), {"orders.ship1.penalty.ash": 7})
    limits_of(network)
    assert pickle.loads(pickle.dumps(network)).products["ship1"].penalty == {"ash": 7, "sulfur": 15}


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("products.Z.price", "does not name an entry of the network's products"),
        ("products.X.prize", "Did you mean `price`?"),
        ("product.X.price", "Did you mean `products`?"),
        ("products.X.price.1", "`price` of `X` has no entry `1`"),
    ],
)
def test_a_wrong_path_is_refused(path, message):
    with pytest.raises(TfgdpError, match=re.escape(message)):
        with_values(example("haverly1"), {path: 1})
