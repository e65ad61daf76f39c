"""Whatever is wrong with a file, the reader gives a network or a message."""

import copy
import json
from contextlib import suppress

from hypothesis import given
from hypothesis import strategies as st

from tests.blending.sample_networks import example
from tests.drawing import draws
from tfgdp.blending import check
from tfgdp.blending.formats.document import from_document, to_document
from tfgdp.blending.network.limits import limits_of
from tfgdp.errors import TfgdpError

DOCUMENTS = [to_document(example(name)) for name in ("fuel-terminal", "feed-mill", "stockpiles")]
ATOMS = st.sampled_from(
    [
        None,
        True,
        -1,
        0,
        0.5,
        3,
        1e-300,
        1e16,
        1e30,
        10**400,
        float("nan"),
        float("inf"),
        "",
        "T1",
        "mix",
    ]
)
KEYS = st.sampled_from(
    ["from", "sulfur", "quality", "periods", "liftings", "penalty", "initial", ""]
)
VALUES = st.recursive(
    ATOMS, lambda inner: st.lists(inner, max_size=4) | st.dictionaries(KEYS, inner), max_leaves=4
)


@st.composite
def damaged(draw, documents):
    document = holder = copy.deepcopy(draw(st.sampled_from(documents)))
    while True:
        key = draw(
            st.sampled_from(list(holder) if isinstance(holder, dict) else range(len(holder)))
        )
        if not (isinstance(holder[key], dict | list) and holder[key] and draw(st.integers(0, 4))):
            break
        holder = holder[key]
    match draw(st.sampled_from(["replace", "delete", "add"])):
        case "delete":
            del holder[key]
        case "add" if isinstance(holder, dict):
            holder[draw(KEYS)] = draw(VALUES)
        case _:
            holder[key] = draw(VALUES)
    return document


@draws(400)
@given(damaged(DOCUMENTS))
def test_a_damaged_network_is_refused_or_comes_back_as_it_was_read(document):
    try:
        network = from_document(document)
    except TfgdpError:
        return
    assert from_document(to_document(network)) == network
    assert all(most >= 0 for most in limits_of(network).flow.values())


FLOWS = [
    {"from": "S1", "to": "B1", "period": 1, "amount": 1},
    {"from": "B1", "to": "D1", "period": 2, "amount": 1},
]


@draws(150)
@given(document=damaged([{"objective": 9, "flows": FLOWS}]))
def test_a_damaged_plan_is_refused_or_judged(document, tmp_path_factory):
    file = tmp_path_factory.getbasetemp() / "damaged.json"
    file.write_text(json.dumps(document))
    with suppress(TfgdpError):
        checked = check(example("kolodziej-small"), file)
        # S1 alone is off specification.
        assert checked.faults or ("B1", "D1", 2) not in checked.flows
