"""A blending network: supplies, tanks, products, and the arcs between them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from math import inf
from typing import Any, Literal, NamedTuple

FlowKey = tuple[str, str, int]  # from, to, period; a steady state has the one period 1
Flows = Mapping[FlowKey, float]
OnSpec = Literal["each", "mix"]


@dataclass(frozen=True, kw_only=True)
class Supply:
    """A source of material of one quality. With `arrivals`, it keeps a stock."""

    quality: Mapping[str, float] = field(default_factory=dict)
    cost: float = 0.0
    min_total: float = 0.0
    max_total: float = inf
    arrivals: Sequence[float] | None = None
    initial: float = 0.0
    min_stock: float = 0.0
    max_stock: float = inf


@dataclass(frozen=True, kw_only=True)
class Tank:
    """A blending tank. In a steady state it is a pool, and `capacity` limits its throughput."""

    capacity: float = inf
    min_stock: float = 0.0
    initial: float = 0.0
    quality: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Product:
    """What is sold, with its specification. With liftings, it keeps a stock."""

    price: float = 0.0
    min_total: float = 0.0
    max_total: float = inf
    min_quality: Mapping[str, float] = field(default_factory=dict)
    max_quality: Mapping[str, float] = field(default_factory=dict)
    on_spec: OnSpec | None = None
    penalty: Mapping[str, float] = field(default_factory=dict)
    liftings: Sequence[float] | None = None
    min_liftings: Sequence[float] | None = None
    max_liftings: Sequence[float] | None = None
    initial: float = 0.0
    min_stock: float = 0.0
    max_stock: float = inf

    def spec(self, quality: str) -> tuple[float, float]:
        """The least and the most of a quality that is on specification."""
        return self.min_quality.get(quality, -inf), self.max_quality.get(quality, inf)

    def lifting_range(self, period: int) -> tuple[float, float] | None:
        """The least and the most that is lifted in a period. None if it keeps no stock."""
        least, most = self.liftings or self.min_liftings, self.liftings or self.max_liftings
        if not least and not most:
            return None
        return least[period - 1] if least else 0.0, most[period - 1] if most else inf


@dataclass(frozen=True)
class Arc:
    """A pipe from a supply or a tank to a tank or a product."""

    source: str
    target: str
    cost: float = field(default=0.0, kw_only=True)
    max_flow: float = field(default=inf, kw_only=True)
    min_flow: float = field(default=0.0, kw_only=True)
    fixed_cost: float = field(default=0.0, kw_only=True)
    max_share: float = field(default=1.0, kw_only=True)


@dataclass(frozen=True)
class SiteRules:
    """A rule file's text, so that a network is whole without its files."""

    text: str
    file: str = "site.rules"
    data: Any = None  # for its sets and params, as in `tfgdp.load`
    _waived: frozenset[int] = field(default=frozenset(), repr=False)  # lines of `require`s


class Delivery(NamedTuple):
    stockpile: str
    time: float
    amount: float
    quality: Mapping[str, float]

    @property
    def supply(self) -> str:
        return f"{self.stockpile}@{self.time}"

    @property
    def pool(self) -> str:
        return f"{self.supply}.pile"


class Stockpiles(NamedTuple):
    """The short form that a network was made from. Each order is a product of the same name."""

    deliveries: tuple[Delivery, ...]
    order_times: Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class Network:
    """A schedule over `periods`, or without them a steady-state pooling problem.

    A network is checked when it is made, and does not change afterwards: `dataclasses.replace`
    gives a changed copy.
    """

    supplies: Mapping[str, Supply]
    tanks: Mapping[str, Tank] = field(default_factory=dict)
    products: Mapping[str, Product]
    arcs: Sequence[Arc]
    periods: int | None = None
    name: str = ""
    rules: Sequence[SiteRules] = ()
    _stockpiles: Stockpiles | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        from tfgdp.blending.validation import checked_parts

        for name, part in checked_parts(self).items():
            object.__setattr__(self, name, part)

    def __getstate__(self) -> dict[str, Any]:
        """Leave out what is cached: another process works it out again."""
        return {part.name: getattr(self, part.name) for part in fields(self)}

    @property
    def steady(self) -> bool:
        return self.periods is None

    @property
    def times(self) -> range:
        """The periods, from 1."""
        return range(1, (self.periods or 1) + 1)

    @cached_property
    def qualities(self) -> tuple[str, ...]:
        return tuple(next(iter(self.supplies.values())).quality)

    @cached_property
    def arc(self) -> Mapping[tuple[str, str], Arc]:
        """The arcs by their two ends."""
        return {(arc.source, arc.target): arc for arc in self.arcs}

    @cached_property
    def feeds(self) -> Mapping[str, tuple[Arc, ...]]:
        """The arcs into each node."""
        return self._arcs_by("target")

    @cached_property
    def draws(self) -> Mapping[str, tuple[Arc, ...]]:
        """The arcs out of each node."""
        return self._arcs_by("source")

    def table_of(self, node: str) -> str:
        """Where a node's entry is: "supplies", "tanks" or "products"."""
        if node in self.tanks:
            return "tanks"
        return "supplies" if node in self.supplies else "products"

    def on_spec(self, product: str) -> OnSpec:
        """Whether each stream into a product meets its specification, or their mixture does."""
        return self.products[product].on_spec or ("mix" if self.steady else "each")

    def margin(self, arc: Arc) -> float:
        """What a unit of flow on an arc earns, before fixed costs and penalties."""
        price = self.products[arc.target].price if arc.target in self.products else 0.0
        cost = self.supplies[arc.source].cost if arc.source in self.supplies else 0.0
        return price - cost - arc.cost

    def _arcs_by(self, end: str) -> Mapping[str, tuple[Arc, ...]]:
        groups: dict[str, list[Arc]] = {
            node: [] for node in (*self.supplies, *self.tanks, *self.products)
        }
        for arc in self.arcs:
            groups[getattr(arc, end)].append(arc)
        return {node: tuple(arcs) for node, arcs in groups.items()}
