"""The limits that a network states, and the network without them."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf
from typing import Any, Literal, NamedTuple

from tfgdp.blending.diagnosis.probing import ample_amount, diluent_needed
from tfgdp.blending.formats.document import to_document
from tfgdp.blending.network import Arc, ByPeriod, Network, Product, Supply, Tank, in_period
from tfgdp.blending.network.specifications import QUALITY_KEYS
from tfgdp.blending.rules.site import stocks_read

Quantity = Literal[
    "total", "throughput", "stock", "exchange", "flow", "running", "share", "quality"
]
_ARC_LIMITS: tuple[tuple[str, Quantity, int], ...] = (
    ("min_flow", "running", -1),
    ("max_flow", "flow", 1),
    ("min_share", "share", -1),
    ("max_share", "share", 1),
)


class Clash(NamedTuple):
    """One entry of a network, or one `require` of its site rules, that is part of a conflict."""

    entry: str  # its path, such as `products.X.min_total`; or a rule's file and line
    node: str | None  # or an arc, as `A > B`
    periods: tuple[int, ...]  # in which it clashes; none for a total or in a steady state
    value: float | None
    alone: float | None = None  # the nearest value that gives a plan if nothing else changes
    needed: float | None = None  # its value in the least change, if that changes it
    clashes: bool = True  # False if only the least change involves it
    text: str = ""
    side: str | None = None  # "min" or "max": an exact amount, such as a lifting, has both


class Limit(NamedTuple):
    """The lower or the upper limit of an entry, in one period: sign · (quantity − value) <= 0."""

    path: tuple[str, ...]  # of the entry
    node: str
    quantity: Quantity
    of: tuple[str, ...]  # the node, an arc's two ends, or a product and a quality
    period: int | None
    sign: int
    value: float

    @property
    def entry(self) -> str:
        return ".".join(self.path)

    @property
    def side(self) -> tuple[str, int]:
        """The entry and the sign. Limits that share these differ only in their period."""
        return self.entry, self.sign

    @property
    def side_name(self) -> str:
        return "max" if self.sign > 0 else "min"


def stated_limits(network: Network) -> list[Limit]:
    """All the limits that the network states, without those that can't bind, entry by entry."""
    limits = [
        *(limit for name in network.feeds for limit in _node_limits(network, name)),
        *(limit for name in network.products for limit in _quality_limits(network, name)),
        *(limit for arc in network.arcs for limit in _arc_limits(network, arc)),
    ]
    if network._stockpiles and "deliveries" in to_document(network):
        limits = [_in_short_form(limit) for limit in limits if limit.quantity != "throughput"]
    return [
        limit
        for limit in limits
        if not (limit.quantity == "exchange" and keeps_its_stock(network, limit.node))
        if (limit.quantity, limit.sign, limit.value) != ("share", 1, 1)
        if abs(limit.value) < inf
        and (limit.sign > 0 or limit.value > 0 or limit.quantity == "quality")
    ]


def without_limits(network: Network) -> Network:
    """The network with only its arcs, qualities, initial stocks and site rules.

    Each flow still needs a bound, which has to be so large that it takes no part in a conflict. An
    arc with a `min_flow` gets a fixed cost in its place, so that the model keeps that arc's binary.
    """
    most = max(ample_amount(network), 4 * diluent_needed(network))
    return replace(
        network,
        supplies={name: _bare_supply(network, name) for name in network.supplies},
        tanks={
            name: Tank(initial=b.initial, quality=b.quality, running=b.running)
            for name, b in network.tanks.items()
        },
        products={name: _bare_product(network, name) for name in network.products},
        arcs=[
            Arc(a.source, a.target, cost=a.cost, max_flow=most, fixed_cost=a.min_flow)
            for a in network.arcs
        ],
        _stockpiles=None,
    )


def keeps_its_stock(network: Network, name: str) -> bool:
    """Whether a node's arrivals or liftings can't be waived.

    That is so if a site rule reads its stock, or if its quality depends on its arrivals.
    """
    supply = network.supplies.get(name)
    return name in stocks_read(network) or bool(supply and supply.arrivals and supply.varies)


def _bare_supply(network: Network, name: str) -> Supply:
    supply = network.supplies[name]
    kept = ("arrivals", "initial") if keeps_its_stock(network, name) else ()
    return Supply(quality=supply.quality, **{key: getattr(supply, key) for key in kept})


def _bare_product(network: Network, name: str) -> Product:
    product = network.products[name]
    kept = ["liftings", "min_liftings", "max_liftings", "initial"]
    kept += ["min_stock", "max_stock"] if product.min_stock == product.max_stock else []
    return Product(**{key: getattr(product, key) for key in kept if name in stocks_read(network)})


def _in_short_form(limit: Limit) -> Limit:
    """The entry as a file of deliveries and orders has it."""
    table, node, *keys = limit.path
    table = "deliveries" if table == "supplies" else "orders"
    return limit._replace(path=(table, node, *(["amount"] if limit.quantity == "total" else keys)))


def _node_limits(network: Network, name: str) -> Iterator[Limit]:
    table = network.table_of(name)
    node: Any = getattr(network, table)[name]

    def limit(key: str, quantity: Quantity, t: int | None, sign: int, value: float) -> Limit:
        return Limit((table, name, *key.split(".")), name, quantity, (name,), t, sign, value)

    for key, sign in (("min_total", -1), ("max_total", 1)):
        if hasattr(node, key):
            yield limit(key, "total", None, sign, getattr(node, key))
    held: Quantity = "throughput" if network.steady else "stock"
    for key, sign in (("min_stock", -1), ("max_stock", 1), ("capacity", 1)):
        if hasattr(node, key):
            for t, path, value in _by_period(network, (key,), getattr(node, key)):
                yield limit(".".join(path), held, t, sign, value)
    for key, sign in (("min_closing", -1), ("max_closing", 1)):
        if hasattr(node, key):
            yield limit(key, "stock", network.times[-1], sign, getattr(node, key))
    for key, signs in (
        ("arrivals", (-1, 1)),
        ("liftings", (-1, 1)),
        ("min_liftings", (-1,)),
        ("max_liftings", (1,)),
    ):
        for sign in signs:
            for t, value in enumerate(getattr(node, key, None) or (), 1):
                yield limit(f"{key}.{t}", "exchange", t, sign, value)


def _quality_limits(network: Network, name: str) -> Iterator[Limit]:
    product = network.products[name]
    for sign, key in QUALITY_KEYS.items():
        for q, stated in getattr(product, key).items():
            for t, path, value in _by_period(network, ("products", name, key, q), stated):
                if q not in product.penalty:
                    yield Limit(path, name, "quality", (name, q), t, sign, value)


def _arc_limits(network: Network, arc: Arc) -> Iterator[Limit]:
    a, b = arc.source, arc.target
    for key, quantity, sign in _ARC_LIMITS:
        for t, path, value in _by_period(network, ("arcs", a, b, key), getattr(arc, key)):
            yield Limit(path, f"{a} > {b}", quantity, (a, b), t, sign, value)


def _by_period(
    network: Network, path: tuple[str, ...], stated: ByPeriod
) -> Iterator[tuple[int, tuple[str, ...], float]]:
    """Each period, with its entry's path and value. In a list, each period has an entry."""
    for t in network.times:
        yield t, (*path, str(t)) if isinstance(stated, tuple) else path, in_period(stated, t)
