"""The parts of a network: supplies, tanks, products, arcs and site rules."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import Any, Literal, NamedTuple

FlowKey = tuple[str, str, int]  # from, to, period; a steady state has the one period 1
Flows = Mapping[FlowKey, float]
OnSpec = Literal["each", "mix"]


@dataclass(frozen=True, kw_only=True)
class Supply:
    """A source of material of one quality. With `arrivals`, it keeps a stock.

    Attributes:
        quality: A value for each quality. The supplies decide which qualities there are.
        cost: Per unit drawn.
        min_total, max_total: Limits on all that is drawn.
        arrivals: How much arrives in each period.
        initial, min_stock, max_stock: The stock at the start, and its limits.
    """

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
    """A blending tank. In a steady state it is a pool, and `capacity` limits its throughput.

    Attributes:
        capacity, min_stock: Limits on the stock.
        initial, quality: What it holds at the start.
    """

    capacity: float = inf
    min_stock: float = 0.0
    initial: float = 0.0
    quality: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Product:
    """What is sold, with its specification. With liftings, it keeps a stock.

    Attributes:
        price: Per unit delivered.
        min_total, max_total: Limits on all that is delivered.
        min_quality, max_quality: The specification, by quality.
        on_spec: "each" if every stream has to meet it, which is the default with periods. "mix" if
            the mixture of a period's streams has to, which is the default without.
        penalty: By quality. It makes the limits soft, at this cost per unit of amount and excess.
        liftings: How much is taken away in each period.
        min_liftings, max_liftings: In place of `liftings`, their range in each period.
        initial, min_stock, max_stock: The stock at the start, and its limits.
    """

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
    """A pipe from a supply or a tank to a tank or a product.

    Attributes:
        source, target: The names of the nodes that it leads from and to.
        cost: Per unit of flow.
        max_flow: Per period.
        min_flow, fixed_cost: These apply in each period in which the arc is used.
        max_share: In a steady state, the most that this arc may be of its tank's feed.
    """

    source: str
    target: str
    cost: float = field(default=0.0, kw_only=True)
    max_flow: float = field(default=inf, kw_only=True)
    min_flow: float = field(default=0.0, kw_only=True)
    fixed_cost: float = field(default=0.0, kw_only=True)
    max_share: float = field(default=1.0, kw_only=True)


class Units(NamedTuple):
    """How many of the user's units make one unit of a converted network."""

    amount: float = 1.0
    price: float = 1.0

    @property
    def money(self) -> float:
        return self.amount * self.price


@dataclass(frozen=True)
class SiteRules:
    """A rule file's text, so that a network is whole without its files.

    Attributes:
        text: The rules.
        file: The name that messages give them.
        data: Their sets and params, as in `tfgdp.load`.
    """

    text: str
    file: str = "site.rules"
    data: Any = None
    # The file and the line of each `require` that is left out.
    _waived: frozenset[tuple[str, int]] = field(default=frozenset(), repr=False)
    _units: Units = field(default=Units(), repr=False)  # of the network; the text keeps the user's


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
