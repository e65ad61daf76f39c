"""Refuse a network that makes no sense, with the entry named."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from datetime import date
from math import inf
from numbers import Real
from typing import TYPE_CHECKING, Any

from tfgdp.blending.network import entries
from tfgdp.blending.network.entries import refusal, shown
from tfgdp.blending.network.parts import (
    Arc,
    ByPeriod,
    Product,
    Qualities,
    Quality,
    SiteRules,
    Supply,
    Tank,
    every_value,
    in_period,
)
from tfgdp.errors import suggestion
from tfgdp.files.dates import without_midnight

if TYPE_CHECKING:
    from tfgdp.blending.network.definition import Network

MAX_PERIODS = 10_000
MAX_NODES = 10_000
MAX_QUALITIES = 200
MAX_FLOWS = 500_000  # arcs × periods
MAX_STATES = 2_000_000  # nodes × periods × qualities

NODE_KINDS: Mapping[str, type] = {"supplies": Supply, "tanks": Tank, "products": Product}
BY_QUALITY = ("quality", "min_quality", "max_quality", "penalty")
BY_PERIOD = ("arrivals", "liftings", "min_liftings", "max_liftings")  # these are always lists
_ARC_LISTS = ("cost", "fixed_cost", "min_flow", "max_flow", "min_share", "max_share")
MAY_VARY: Mapping[str, tuple[str, ...]] = {  # these are one number, or a list by period
    "supplies": ("quality", "cost", "min_stock", "max_stock", "holding_cost"),
    "tanks": ("capacity", "min_stock", "holding_cost"),
    "products": ("price", "min_quality", "max_quality"),
    "arcs": _ARC_LISTS,
}

NO_LIMITS = {  # what each limit that may be a list is in a period that has none
    **dict.fromkeys(("capacity", "max_stock", "max_flow", "max_liftings", "max_quality"), inf),
    **dict.fromkeys(("min_stock", "min_flow", "min_liftings", "min_share"), 0.0),
    "min_quality": -inf,
    "max_share": 1.0,
}

_SIGNED = ("cost", "price", "quality", "min_quality", "max_quality", "closing_value")
STOCK_KEYS = (
    *("initial", "min_stock", "max_stock"),
    *("holding_cost", "closing_value", "min_closing", "max_closing"),
)
_ORDERED = (
    ("min_total", "max_total"),
    ("min_flow", "max_flow"),
    ("min_share", "max_share"),
    ("min_stock", "max_stock"),
    ("min_stock", "capacity"),
    ("initial", "max_stock"),
    ("initial", "capacity"),
    ("min_closing", "max_closing"),
    ("min_closing", "max_stock"),
    ("min_closing", "capacity"),
    ("min_stock", "max_closing"),
)


def checked_parts(network: "Network") -> dict[str, Any]:
    """The network's parts, copied, with every number a float and every list a tuple."""
    for key in ("name", "unit", "currency"):
        _check_text(key, getattr(network, key))
    rules = tuple(entries.items("rules", network.rules))
    if not all(isinstance(each, SiteRules) for each in rules):
        raise refusal("rules", "expected a list of SiteRules.")
    periods, labels = _periods_and_labels(network.periods, network.labels)
    tables = {kind: entries.table(kind, getattr(network, kind)) for kind in NODE_KINDS}
    arcs = entries.items("arcs", network.arcs)
    _check_names(tables)
    qualities = _qualities(tables["supplies"])
    if network._restatement is None:
        _check_size(sum(map(len, tables.values())), len(arcs), periods or 1, len(qualities))
    checker = _Checker(periods, qualities)
    nodes = {
        kind: {name: checker.node(kind, name, node) for name, node in table.items()}
        for kind, table in tables.items()
    }
    return {
        **nodes,
        "arcs": checker.arcs(arcs, nodes),
        "periods": periods,
        "labels": labels,
        "qualities": Qualities(qualities, _definitions(network.qualities, qualities, nodes)),
        "rules": rules,
    }


def _check_text(entry: str, value: Any) -> None:
    if not isinstance(value, str):
        raise refusal(entry, f"expected text, found {shown(value)}.")


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _periods_and_labels(periods: Any, labels: Any) -> tuple[int | None, tuple[str, ...]]:
    entry, given = ("periods", periods) if _is_list(periods) else ("labels", labels)
    given = entries.items(entry, given)
    if entry == "periods" and not given:
        raise refusal(entry, "the list is empty. Leave it out for a steady state.")
    count = checked_periods(len(given) if entry == "periods" else periods)
    if given and len(given) != count:
        raise refusal(entry, f"has {len(given)} values, but there are {count or 'no'} periods.")
    texts = [str(x) if isinstance(x, date | Real) and not isinstance(x, bool) else x for x in given]
    if all(isinstance(x, date) for x in given):
        texts = without_midnight(texts)
    seen: dict[str, int] = {}
    for t, text in enumerate(texts, 1):
        if seen.setdefault(entries.name(f"{entry}[{t}]", text), t) != t:
            raise refusal(f"{entry}[{t}]", f"`{text}` is also the label of period {seen[text]}.")
    return count, tuple(texts)


def _definitions(
    given: Any, names: tuple[str, ...], nodes: Mapping[str, Mapping[str, Any]]
) -> dict[str, Quality]:
    """The qualities that have a unit, an index or a basis."""
    table = given.definitions if isinstance(given, Qualities) else entries.table("qualities", given)
    for q, quality in table.items():
        entry = f"qualities.{q}"
        if q not in names:
            raise refusal(entry, f"no supply has this quality.{suggestion(str(q), names)}")
        if not isinstance(quality, Quality):
            raise refusal(entry, "expected a Quality.")
        _check_text(f"{entry}.unit", quality.unit)
        if quality.index is not None:
            _check_text(f"{entry}.index", quality.index)
            if not quality.index.strip():
                raise refusal(f"{entry}.index", "expected an expression in `x`, found none.")
    for q, quality in table.items():
        if quality.basis is not None:
            _check_basis(
                q, entries.name(f"qualities.{q}.basis", quality.basis), table, names, nodes
            )
        for name, product in nodes["products"].items():
            if q in product.penalty and (quality.index or quality.basis):
                cause = "a quality with an `index` or a `basis` can't have a penalty."
                raise refusal(f"products.{name}.penalty.{q}", cause)
    return {q: table[q] for q in names if table.get(q, Quality()) != Quality()}


def _check_basis(
    q: str,
    basis: str,
    table: Mapping[str, Quality],
    names: tuple[str, ...],
    nodes: Mapping[str, Mapping[str, Any]],
) -> None:
    entry = f"qualities.{q}.basis"
    if basis not in names:
        raise refusal(entry, f"no supply has the quality `{basis}`.{suggestion(basis, names)}")
    if basis in table and (table[basis].index or table[basis].basis):
        raise refusal(entry, f"`{basis}` must mix by amount, with no index or basis of its own.")
    for kind in ("supplies", "tanks"):
        for name, node in nodes[kind].items():
            if (least := min(every_value(node.quality.get(basis, 1.0)))) <= 0:
                cause = f"must be positive, since it is `{entry}`, but is {least:g}."
                raise refusal(f"{kind}.{name}.quality.{basis}", cause)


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
        node = self._converted(entry, node, kind)
        if isinstance(node, Tank) and not isinstance(node.running, bool):
            raise refusal(
                f"{entry}.running", f"expected true or false, found {shown(node.running)}."
            )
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
            checked[source, target] = arc = self._converted(entry, arc, "arcs")
            if max(every_value(arc.max_share)) > 1:
                raise refusal(f"{entry}.max_share", "a share is at most 1.")
        return tuple(checked.values())

    def _converted(self, entry: str, part: Any, kind: str) -> Any:
        values = {
            key.name: self._value(f"{entry}.{key.name}", kind, key.name, getattr(part, key.name))
            for key in fields(part)
            if key.name not in ("source", "target", "on_spec", "running")
        }
        for low, high in _ORDERED:
            if low in values and high in values:
                self._check_orders(entry, (low, values[low]), (high, values[high]))
        return replace(part, **values)

    def _check_orders(self, entry: str, *sides: tuple[str, ByPeriod]) -> None:
        """The first side may not be above the second, in any period in which both apply."""
        (low, least), (high, most) = sides
        last = self.periods or 1
        times = range(1, last + 1 if _is_list(least) or _is_list(most) else 2)
        if low == "min_closing" or high == "max_closing":
            times = range(last, last + 1)
        elif low == "initial" and _is_list(most):
            return  # the stock may have to come down in period 1
        for t in times:
            if high == "max_flow" and _is_list(most) and not in_period(most, t):
                continue  # the arc is out of service
            named = ((f"{k}[{t}]" if _is_list(x) else k, in_period(x, t)) for k, x in sides)
            _check_order(entry, *named)

    def _value(self, entry: str, kind: str, key: str, value: Any) -> Any:
        if key in BY_QUALITY:
            return self._by_quality(entry, kind, key, entries.table(entry, value))
        if key in BY_PERIOD:
            return None if value is None else self._list(entry, key, value)
        return self._numbers(entry, kind, key, value)

    def _numbers(self, entry: str, kind: str, key: str, value: Any) -> ByPeriod:
        if key in MAY_VARY[kind] and _is_list(value):
            if self.periods is None:
                raise refusal(entry, "expected a number. A list needs a network with `periods`.")
            return self._list(entry, key, value)
        return _number(entry, key, value)

    def _list(self, entry: str, key: str, value: Any) -> tuple[float, ...]:
        if self.periods is None:
            raise refusal(entry, "applies only to a network with `periods`.")
        values = entries.items(entry, value)
        if len(values) != self.periods:
            raise refusal(entry, f"has {len(values)} values, but there are {self.periods} periods.")
        return tuple(_number(f"{entry}[{t}]", key, item) for t, item in enumerate(values, 1))

    def _by_quality(
        self, entry: str, kind: str, key: str, table: Mapping[str, Any]
    ) -> dict[str, ByPeriod]:
        for q in table:
            if q not in self.qualities:
                hint = suggestion(str(q), self.qualities)
                raise refusal(entry, f"no supply has the quality `{q}`.{hint}")
        given = (q for q in self.qualities if q in table)
        values = {q: self._numbers(f"{entry}.{q}", kind, key, table[q]) for q in given}
        return {q: x for q, x in values.items() if min(map(abs, every_value(x))) < inf}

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
            least, most = product.min_quality.get(q, -inf), product.max_quality.get(q, inf)
            self._check_orders(entry, (f"min_quality.{q}", least), (f"max_quality.{q}", most))
        for t in range(1, (self.periods or 0) + 1):
            low, high = product.lifting_range(t) or (0.0, 0.0)
            _check_order(entry, (f"min_liftings[{t}]", low), (f"max_liftings[{t}]", high))


def _number(entry: str, key: str, value: Any) -> float:
    is_upper = key.startswith("max_") or key == "capacity"
    no_limit = inf if is_upper else -inf if key == "min_quality" else None
    if value is None and no_limit is not None:
        return 1.0 if key == "max_share" else no_limit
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
