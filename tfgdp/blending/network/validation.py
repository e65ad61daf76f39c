"""Refuse a network that makes no sense, with the entry named."""

from collections.abc import Mapping
from dataclasses import fields, replace
from math import inf
from numbers import Real
from typing import TYPE_CHECKING, Any

from tfgdp.blending.network import entries
from tfgdp.blending.network.entries import refusal, shown
from tfgdp.blending.network.parts import Arc, Product, SiteRules, Supply, Tank
from tfgdp.errors import suggestion

if TYPE_CHECKING:
    from tfgdp.blending.network.definition import Network

MAX_PERIODS = 10_000
MAX_NODES = 10_000
MAX_QUALITIES = 200
MAX_FLOWS = 500_000  # arcs × periods
MAX_STATES = 2_000_000  # nodes × periods × qualities

NODE_KINDS: Mapping[str, type] = {"supplies": Supply, "tanks": Tank, "products": Product}
BY_QUALITY = ("quality", "min_quality", "max_quality", "penalty")
BY_PERIOD = ("arrivals", "liftings", "min_liftings", "max_liftings")

_SIGNED = ("cost", "price", "quality", "min_quality", "max_quality")
STOCK_KEYS = ("initial", "min_stock", "max_stock")
_ORDERED = (
    ("min_total", "max_total"),
    ("min_flow", "max_flow"),
    ("min_stock", "max_stock"),
    ("min_stock", "capacity"),
    ("initial", "max_stock"),
    ("initial", "capacity"),
)


def checked_parts(network: "Network") -> dict[str, Any]:
    """The network's parts, copied, with every number a float and every list a tuple."""
    if not isinstance(network.name, str):
        raise refusal("name", f"expected text, found {shown(network.name)}.")
    rules = tuple(entries.items("rules", network.rules))
    if not all(isinstance(each, SiteRules) for each in rules):
        raise refusal("rules", "expected a list of SiteRules.")
    periods = checked_periods(network.periods)
    tables = {kind: entries.table(kind, getattr(network, kind)) for kind in NODE_KINDS}
    arcs = entries.items("arcs", network.arcs)
    _check_names(tables)
    qualities = _qualities(tables["supplies"])
    _check_size(sum(map(len, tables.values())), len(arcs), periods or 1, len(qualities))
    checker = _Checker(periods, qualities)
    nodes = {
        kind: {name: checker.node(kind, name, node) for name, node in table.items()}
        for kind, table in tables.items()
    }
    return {**nodes, "arcs": checker.arcs(arcs, nodes), "periods": periods, "rules": rules}


def checked_periods(periods: Any) -> int | None:
    if periods is None:
        return None
    if isinstance(periods, bool) or not isinstance(periods, Real) or periods % 1 or periods < 1:
        raise refusal("periods", f"expected a whole number from 1, found {shown(periods)}.")
    if not periods <= MAX_PERIODS:
        raise refusal("periods", f"the limit is {MAX_PERIODS:,} periods.")
    return int(float(periods))


def given_keys(part: Any) -> dict[str, Any]:
    """The entries of a node or an arc that differ from what is meant by leaving them out."""
    values = ((key.name, getattr(part, key.name), key.default) for key in fields(part))
    return {key: value for key, value, default in values if value != default and value != {}}


def _check_names(tables: Mapping[str, Mapping[str, Any]]) -> None:
    seen: dict[str, str] = {}
    for kind, table in tables.items():
        if not table and kind != "tanks":
            raise refusal(kind, "a network needs at least one.")
        for name, node in table.items():
            entry = f"{kind}.{entries.name(kind, name)}"
            if seen.setdefault(name, kind) != kind:
                raise refusal(entry, f"the name is also one of the {seen[name]}.")
            if not isinstance(node, NODE_KINDS[kind]):
                raise refusal(entry, f"expected a {NODE_KINDS[kind].__name__}.")


def _qualities(supplies: Mapping[str, Supply]) -> tuple[str, ...]:
    found: dict[str, None] = {}
    for name, supply in supplies.items():
        entry = f"supplies.{name}.quality"
        found |= {entries.name(entry, q): None for q in entries.table(entry, supply.quality)}
    return tuple(found)


def _check_size(nodes: int, arcs: int, periods: int, qualities: int) -> None:
    for what, size, limit in (
        ("nodes", nodes, MAX_NODES),
        ("qualities", qualities, MAX_QUALITIES),
        ("arcs × periods", arcs * periods, MAX_FLOWS),
        ("nodes × periods × qualities", nodes * periods * max(1, qualities), MAX_STATES),
    ):
        if size > limit:
            raise refusal("", f"the network has {size:,} {what}. The limit is {limit:,}.")


class _Checker:
    def __init__(self, periods: int | None, qualities: tuple[str, ...]) -> None:
        self.periods, self.qualities = periods, qualities

    def node(self, kind: str, name: str, node: Any) -> Any:
        entry = f"{kind}.{name}"
        node = self._converted(entry, node)
        self._check_stock(entry, node)
        if isinstance(node, Product):
            self._check_product(entry, node)
        elif isinstance(node, Supply) or node.initial:
            for q in self.qualities:
                if q not in node.quality:
                    raise refusal(f"{entry}.quality", f"`{q}` is missing.")
        return node

    def arcs(self, arcs: list[Arc], nodes: Mapping[str, Mapping[str, Any]]) -> tuple[Arc, ...]:
        if not arcs:
            raise refusal("arcs", "a network needs at least one.")
        kinds = {name: kind for kind, table in nodes.items() for name in table}
        checked: dict[tuple[str, str], Arc] = {}
        for position, arc in enumerate(arcs, 1):
            if not isinstance(arc, Arc):
                raise refusal(f"arcs[{position}]", "expected an Arc.")
            source = entries.name(f"arcs[{position}].from", arc.source)
            target = entries.name(f"arcs[{position}].to", arc.target)
            entry = f"arcs[{position}] ({source} > {target})"
            _check_ends(entry, arc, kinds)
            if (source, target) in checked:
                raise refusal(entry, "this arc is listed twice.")
            checked[source, target] = arc = self._converted(entry, arc)
            if arc.max_share > 1:
                raise refusal(f"{entry}.max_share", "a share is at most 1.")
            if arc.max_share < 1 and (self.periods or kinds[target] != "tanks"):
                raise refusal(f"{entry}.max_share", "applies only to a steady state's tank feeds.")
        return tuple(checked.values())

    def _converted(self, entry: str, part: Any) -> Any:
        values = {
            key.name: self._value(f"{entry}.{key.name}", key.name, getattr(part, key.name))
            for key in fields(part)
            if key.name not in ("source", "target", "on_spec")
        }
        for low, high in _ORDERED:
            if low in values and high in values:
                _check_order(entry, (low, values[low]), (high, values[high]))
        return replace(part, **values)

    def _value(self, entry: str, key: str, value: Any) -> Any:
        if key in BY_QUALITY:
            return self._by_quality(entry, key, entries.table(entry, value))
        if key not in BY_PERIOD:
            return _number(entry, key, value)
        if value is None:
            return None
        if self.periods is None:
            raise refusal(entry, "applies only to a network with `periods`.")
        values = entries.items(entry, value)
        if len(values) != self.periods:
            raise refusal(entry, f"has {len(values)} values, but there are {self.periods} periods.")
        return tuple(_number(f"{entry}[{t}]", key, item) for t, item in enumerate(values, 1))

    def _by_quality(self, entry: str, key: str, table: Mapping[str, Any]) -> dict[str, float]:
        for q in table:
            if q not in self.qualities:
                hint = suggestion(str(q), self.qualities)
                raise refusal(entry, f"no supply has the quality `{q}`.{hint}")
        values = {q: _number(f"{entry}.{q}", key, table[q]) for q in self.qualities if q in table}
        return {q: value for q, value in values.items() if abs(value) < inf}

    def _check_stock(self, entry: str, node: Any) -> None:
        given = given_keys(node)
        if self.periods and (isinstance(node, Tank) or given.keys() & BY_PERIOD):
            return
        kept_by = "`arrivals`" if isinstance(node, Supply) else "`liftings` or `max_liftings`"
        for key in STOCK_KEYS:
            if key in given:
                needed = kept_by if self.periods else "`periods`"
                raise refusal(f"{entry}.{key}", f"there is no stock without {needed}.")

    def _check_product(self, entry: str, product: Product) -> None:
        if product.on_spec not in (None, "each", "mix"):
            found = shown(product.on_spec)
            raise refusal(f"{entry}.on_spec", f'expected "each" or "mix", found {found}.')
        if product.liftings and (product.min_liftings or product.max_liftings):
            raise refusal(entry, "give `liftings`, or `min_liftings` and `max_liftings`, not both.")
        for q in self.qualities:
            low, high = product.spec(q)
            _check_order(entry, (f"min_quality.{q}", low), (f"max_quality.{q}", high))
        for t in range(1, (self.periods or 0) + 1):
            low, high = product.lifting_range(t) or (0.0, 0.0)
            _check_order(entry, (f"min_liftings[{t}]", low), (f"max_liftings[{t}]", high))


def _number(entry: str, key: str, value: Any) -> float:
    is_upper = key.startswith("max_") or key == "capacity"
    no_limit = inf if is_upper else -inf if key == "min_quality" else None
    if value is None and no_limit is not None:
        return no_limit
    return entries.number(entry, value, -inf if key in _SIGNED else 0.0, no_limit)


def _check_order(entry: str, low: tuple[str, float], high: tuple[str, float]) -> None:
    if low[1] > high[1]:
        raise refusal(entry, f"{low[0]} ({low[1]:g}) is above {high[0]} ({high[1]:g}).")


def _check_ends(entry: str, arc: Arc, kinds: Mapping[str, str]) -> None:
    for end in (arc.source, arc.target):
        if end not in kinds:
            raise refusal(entry, f"there is no node `{end}`.{suggestion(end, kinds)}")
    if kinds[arc.source] == "products":
        raise refusal(entry, f"an arc can't leave the product `{arc.source}`.")
    if kinds[arc.target] == "supplies":
        raise refusal(entry, f"an arc can't enter the supply `{arc.target}`.")
    if arc.source == arc.target:
        raise refusal(entry, "a tank can't feed itself.")
