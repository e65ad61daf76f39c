"""The parts of a network: supplies, tanks, products, arcs and site rules."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import Any, Literal, NamedTuple

FlowKey = tuple[str, str, int]  # from, to, period; a steady state has the one period 1
Flows = Mapping[FlowKey, float]
NodeTime = tuple[str, int]  # a node and a period
OnSpec = Literal["each", "mix"]
ByPeriod = float | Sequence[float]  # one value for all periods, or one for each


def in_period(value: ByPeriod, period: int) -> float:
    """An entry's value in a period. The start, which is period 0, has that of period 1."""
    return value if isinstance(value, float | int) else value[max(period, 1) - 1]


def every_value(value: ByPeriod) -> Sequence[float]:
    """An entry's one value, or its value in each period."""
    return (value,) if isinstance(value, float | int) else value


@dataclass(frozen=True, kw_only=True)
class Quality:
    """How a quality is shown, and how it mixes if that is not linearly by amount.

    Every value and every limit, in the network and in its plans, is the quality itself.

    Attributes:
        unit: For display, such as "psi".
        index: Its blending index, as an expression in `x`, such as "x^1.25". The index mixes
            linearly. It must rise or fall strictly over the values of the supplies and tanks.
        basis: The name of another quality, such as a density, that mixes by amount and is above 0.
            This one then mixes by amount × that.
    """

    unit: str = ""
    index: str | None = None
    basis: str | None = None


class Qualities(tuple[str, ...]):
    """The names of a network's qualities, as a tuple. `qualities["RVP"]` is that one's `Quality`.

    Attributes:
        definitions: The `Quality` of each that has a unit, an index or a basis.
    """

    definitions: Mapping[str, Quality]

    def __new__(
        cls, names: Iterable[str] = (), definitions: Mapping[str, Quality] | None = None
    ) -> Qualities:
        qualities = super().__new__(cls, names)
        qualities.definitions = definitions or {}
        return qualities

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, str):
            return super().__getitem__(key)
        if key not in self:
            raise KeyError(key)
        return self.definitions.get(key, Quality())

    def __eq__(self, other: object) -> bool:
        differs = isinstance(other, Qualities) and other.definitions != self.definitions
        return not differs and isinstance(other, tuple) and tuple(self) == tuple(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__


class _Store:
    """What supplies and tanks share: material of some quality, and a stock that is worth money."""

    quality: Mapping[str, ByPeriod]
    min_stock: ByPeriod
    holding_cost: ByPeriod
    closing_value: float
    min_closing: float
    max_closing: float

    def quality_in(self, period: int) -> dict[str, float]:
        """The qualities of what a supply gets in a period, or of a tank's initial stock."""
        return {q: in_period(value, period) for q, value in self.quality.items()}

    def stock_range(self, period: int, last: int) -> tuple[float, float]:
        """The limits on the stock at the end of a period. `last` is the plan's last period."""
        least, most = in_period(self.min_stock, period), in_period(self._most_stock, period)
        if period == last:
            return max(least, self.min_closing), min(most, self.max_closing)
        return least, most

    def stock_worth(self, period: int, last: int) -> float:
        """What a unit of stock adds to the profit: any closing value, less the holding cost."""
        closing = self.closing_value if period == last else 0.0
        return closing - in_period(self.holding_cost, period)

    @property
    def _most_stock(self) -> ByPeriod:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Supply(_Store):
    """A source of material. With `arrivals`, it keeps a stock.

    With periods, an attribute marked * may be a list with one value for each period.

    Attributes:
        quality: * A value for each quality. The supplies decide which qualities there are. An
            arrival mixes into the stock before anything is drawn, and the initial stock has the
            first period's quality.
        cost: * Per unit drawn.
        min_total, max_total: Limits on all that is drawn.
        arrivals: How much arrives in each period.
        initial: The stock at the start.
        min_stock, max_stock: * Limits on the stock at the end of each period.
        holding_cost: * Per unit in stock at the end of each period.
        closing_value: The worth of a unit that is left after the last period.
        min_closing, max_closing: Limits on what is left after the last period.
    """

    quality: Mapping[str, ByPeriod] = field(default_factory=dict)
    cost: ByPeriod = 0.0
    min_total: float = 0.0
    max_total: float = inf
    arrivals: Sequence[float] | None = None
    initial: float = 0.0
    min_stock: ByPeriod = 0.0
    max_stock: ByPeriod = inf
    holding_cost: ByPeriod = 0.0
    closing_value: float = 0.0
    min_closing: float = 0.0
    max_closing: float = inf

    @property
    def varies(self) -> bool:
        """Whether its quality differs from one period to another."""
        return any(len(set(every_value(value))) > 1 for value in self.quality.values())

    @property
    def mixes_arrivals(self) -> bool:
        """Whether its stock can hold arrivals of different qualities."""
        return bool(self.arrivals) and self.varies and any(every_value(self.max_stock))

    @property
    def _most_stock(self) -> ByPeriod:
        return self.max_stock


@dataclass(frozen=True, kw_only=True)
class Tank(_Store):
    """A blending tank or a pile. In a steady state it is a pool: `capacity` limits its throughput.

    With periods, an attribute marked * may be a list with one value for each period.

    Attributes:
        capacity, min_stock: * Limits on the stock at the end of each period.
        initial, quality: What it holds at the start.
        running: It may be fed and drawn in one period. The feeds mix in first, so what is drawn
            has the quality at the end of the period.
        holding_cost: * Per unit in stock at the end of each period.
        closing_value: The worth of a unit that is left after the last period.
        min_closing, max_closing: Limits on what is left after the last period.
    """

    capacity: ByPeriod = inf
    min_stock: ByPeriod = 0.0
    initial: float = 0.0
    quality: Mapping[str, float] = field(default_factory=dict)
    running: bool = False
    holding_cost: ByPeriod = 0.0
    closing_value: float = 0.0
    min_closing: float = 0.0
    max_closing: float = inf

    @property
    def _most_stock(self) -> ByPeriod:
        return self.capacity


@dataclass(frozen=True, kw_only=True)
class Product:
    """What is sold, with its specification. With liftings, it keeps a stock.

    With periods, an attribute marked * may be a list with one value for each period.

    Attributes:
        price: * Per unit delivered.
        min_total, max_total: Limits on all that is delivered.
        min_quality, max_quality: * The specification, by quality.
        on_spec: "each" if every stream has to meet it, which is the default with periods. "mix" if
            the mixture of a period's streams has to, which is the default without.
        penalty: By quality. It makes the limits soft, at this cost per unit of amount and excess.
            A quality with an index or a basis can't have one.
        liftings: How much is taken away in each period.
        min_liftings, max_liftings: In place of `liftings`, their range in each period.
        initial, min_stock, max_stock: The stock at the start, and its limits.
    """

    price: ByPeriod = 0.0
    min_total: float = 0.0
    max_total: float = inf
    min_quality: Mapping[str, ByPeriod] = field(default_factory=dict)
    max_quality: Mapping[str, ByPeriod] = field(default_factory=dict)
    on_spec: OnSpec | None = None
    penalty: Mapping[str, float] = field(default_factory=dict)
    liftings: Sequence[float] | None = None
    min_liftings: Sequence[float] | None = None
    max_liftings: Sequence[float] | None = None
    initial: float = 0.0
    min_stock: float = 0.0
    max_stock: float = inf

    def spec(self, quality: str, period: int = 1) -> tuple[float, float]:
        """The lower and upper limit on a quality in a period. A missing limit is infinite."""
        least, most = self.min_quality.get(quality, -inf), self.max_quality.get(quality, inf)
        return in_period(least, period), in_period(most, period)

    def lifting_range(self, period: int) -> tuple[float, float] | None:
        """The limits on the amount lifted in a period. None if the product keeps no stock."""
        least, most = self.liftings or self.min_liftings, self.liftings or self.max_liftings
        if not least and not most:
            return None
        return least[period - 1] if least else 0.0, most[period - 1] if most else inf


@dataclass(frozen=True)
class Arc:
    """A pipe from a supply or a tank to a tank or a product.

    With periods, an attribute marked * may be a list with one value for each period.

    Attributes:
        source, target: The names of the nodes that it leads from and to.
        cost: * Per unit of flow.
        max_flow: * Per period. At 0 the arc is out of service.
        min_flow, fixed_cost: * These apply in each period in which the arc is used.
        min_share, max_share: * Limits on this arc's part of all that its target receives in a
            period, from 0 to 1.
    """

    source: str
    target: str
    cost: ByPeriod = field(default=0.0, kw_only=True)
    max_flow: ByPeriod = field(default=inf, kw_only=True)
    min_flow: ByPeriod = field(default=0.0, kw_only=True)
    fixed_cost: ByPeriod = field(default=0.0, kw_only=True)
    max_share: ByPeriod = field(default=1.0, kw_only=True)
    min_share: ByPeriod = field(default=0.0, kw_only=True)

    @property
    def has_share_limits(self) -> bool:
        """Whether a `min_share` or a `max_share` is given."""
        return (self.min_share, self.max_share) != (0, 1)

    def flow_range(self, period: int) -> tuple[float, float]:
        """The lower and upper limit on the flow in a period, if the arc is used."""
        return in_period(self.min_flow, period), in_period(self.max_flow, period)

    def share_range(self, period: int) -> tuple[float, float]:
        """The limits on this arc's share of all that its target receives in a period."""
        return in_period(self.min_share, period), in_period(self.max_share, period)


class Units(NamedTuple):
    """How many of the user's units make one unit of a converted network."""

    amount: float = 1.0
    price: float = 1.0

    @property
    def money(self) -> float:
        return self.amount * self.price


@dataclass(frozen=True)
class SiteRules:
    """A site's rule file. It holds the text, so that a network can be used without its files.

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
    # Constants that the rules read in place of the qualities delivered, by product and quality.
    _assumed: Mapping[tuple[str, str], float] | None = field(default=None, repr=False)
    # The units of a rescaled network. The rules' text stays in the user's units.
    _units: Units = field(default=Units(), repr=False)
    # The history before the network's first period, as a `rules.past.Past`.
    _past: Any = field(default=None, repr=False)


class Delivery(NamedTuple):
    """Material that is put on a stockpile. In the network it is a supply, which feeds a pool."""

    stockpile: str
    time: float
    amount: float
    quality: Mapping[str, float]

    @property
    def supply(self) -> str:
        """The name of the supply that stands for the delivery."""
        return f"{self.stockpile}@{self.time}"

    @property
    def pool(self) -> str:
        """The name of the pool that stands for the stockpile from this delivery to the next."""
        return f"{self.supply}.pile"


class Stockpiles(NamedTuple):
    """The deliveries and orders that a network was made from. Each order became a product."""

    deliveries: tuple[Delivery, ...]
    order_times: Mapping[str, float]
