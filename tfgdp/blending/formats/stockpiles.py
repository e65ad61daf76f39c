"""The short form of Jalilian and Kocuk's mining problem: deliveries to stockpiles, and orders.

It expands to a pooling problem. Each delivery is a supply that must be used in full, and feeds a
pool that stands for its stockpile until the next delivery. That pool serves the orders that fall in
this time, and passes the rest to the next pool. The last pool passes it to the product `surplus`.
"""

from collections.abc import Mapping
from itertools import accumulate, zip_longest
from math import inf
from typing import Any

from tfgdp.blending.formats.native import HEADER_KEYS
from tfgdp.blending.network import (
    Arc,
    Delivery,
    Network,
    Product,
    Stockpiles,
    Supply,
    Tank,
    entries,
)
from tfgdp.blending.network.keys import given_keys
from tfgdp.blending.network.validation import MAX_NODES
from tfgdp.errors import TfgdpError

SURPLUS = "surplus"
DELIVERY_KEYS = Delivery._fields
ORDER_KEYS = ("name", "time", "amount", "price", "min_quality", "max_quality", "penalty", "on_spec")


def read(document: Mapping[str, Any]) -> Network:
    """The network of a document with `deliveries` and `orders`."""
    tables = ("deliveries", "orders")
    given = entries.keyed("", document, (*HEADER_KEYS, *tables), required=tables)
    deliveries = _deliveries(entries.items("deliveries", given["deliveries"]))
    times, orders = _orders(entries.items("orders", given["orders"]))
    if 2 * len(deliveries) + len(orders) > MAX_NODES:
        raise TfgdpError(
            f"the deliveries and orders make more than {MAX_NODES:,} nodes, the limit."
        )
    piles: dict[str, list[Delivery]] = {delivery.stockpile: [] for delivery in deliveries}
    for delivery in sorted(deliveries, key=lambda delivery: delivery.time):
        piles[delivery.stockpile].append(delivery)
    try:
        return Network(
            supplies={d.supply: _supply(d) for pile in piles.values() for d in pile},
            tanks={name: pool for pile in piles.values() for name, pool in _pools(pile).items()},
            products={SURPLUS: Product(), **orders},
            arcs=[arc for pile in piles.values() for arc in _arcs(pile, times)],
            name=given.get("name", ""),
            _stockpiles=Stockpiles(deliveries, times),
        )
    except TfgdpError as error:
        message = str(error).replace("supplies.", "deliveries.").replace("products.", "orders.")
        raise TfgdpError(message.replace("no supply has", "no delivery has")) from None


def write(network: Network, stockpiles: Stockpiles) -> dict[str, Any]:
    """The tables `deliveries` and `orders` of a network that `read` made."""

    def order(name: str) -> dict[str, Any]:
        product = network.products[name]
        terms = {key: value for key, value in given_keys(product).items() if key in ORDER_KEYS}
        time = stockpiles.order_times[name]
        return {"name": name, "time": time, "amount": product.max_total, **terms}

    return {
        "deliveries": [delivery._asdict() for delivery in stockpiles.deliveries],
        "orders": [order(name) for name in stockpiles.order_times],
    }


def _deliveries(rows: list[Any]) -> tuple[Delivery, ...]:
    if not rows:
        raise entries.refusal("deliveries", "there must be at least one.")
    found: dict[tuple[str, float], Delivery] = {}
    for position, row in enumerate(rows, 1):
        entry = f"deliveries[{position}]"
        given = entries.keyed(entry, row, DELIVERY_KEYS, required=DELIVERY_KEYS)
        pile, time = entries.name(f"{entry}.stockpile", given["stockpile"]), _time(entry, given)
        if (pile, time) in found:
            raise entries.refusal(entry, f"`{pile}` already has a delivery at time {time}.")
        quality = dict(entries.table(f"{entry}.quality", given["quality"]))
        found[pile, time] = Delivery(pile, time, _amount(entry, given), quality)
    return tuple(found.values())


def _orders(rows: list[Any]) -> tuple[dict[str, float], dict[str, Product]]:
    times: dict[str, float] = {}
    products: dict[str, Product] = {}
    for position, row in enumerate(rows, 1):
        entry = f"orders[{position}]"
        given = entries.keyed(entry, row, ORDER_KEYS, required=ORDER_KEYS[:3])
        name = entries.name(f"{entry}.name", given["name"])
        if name in times or name == SURPLUS:
            raise entries.refusal(entry, f"the name `{name}` is already taken.")
        times[name], amount = _time(entry, given), _amount(entry, given)
        terms = {key: given[key] for key in ORDER_KEYS[3:] if key in given}
        products[name] = Product(min_total=amount, max_total=amount, **terms)
    return times, products


def _time(entry: str, row: Mapping[str, Any]) -> float:
    """The time of a row. An int stays an int, since it becomes part of a node's name."""
    time = entries.number(f"{entry}.time", row["time"])
    return row["time"] if isinstance(row["time"], int) else time


def _amount(entry: str, row: Mapping[str, Any]) -> float:
    return entries.number(f"{entry}.amount", row["amount"], least=0)


def _supply(delivery: Delivery) -> Supply:
    return Supply(quality=delivery.quality, min_total=delivery.amount, max_total=delivery.amount)


def _pools(pile: list[Delivery]) -> dict[str, Tank]:
    delivered = accumulate(delivery.amount for delivery in pile)
    return {d.pool: Tank(capacity=total) for d, total in zip(pile, delivered, strict=True)}


def _arcs(pile: list[Delivery], order_times: Mapping[str, float]) -> list[Arc]:
    arcs = []
    for delivery, following in zip_longest(pile, pile[1:]):
        until = following.time if following else inf
        orders = [name for name, time in order_times.items() if delivery.time <= time < until]
        targets = [*orders, following.pool if following else SURPLUS]
        arcs += [Arc(delivery.supply, delivery.pool), *(Arc(delivery.pool, to) for to in targets)]
    return arcs
