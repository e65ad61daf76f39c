"""Check the values of each node and arc, and convert them to floats and tuples."""

from collections.abc import Mapping
from dataclasses import fields, replace
from math import inf
from typing import Any

from tfgdp.blending.network import entries
from tfgdp.blending.network.entries import is_list, refusal, shown
from tfgdp.blending.network.keys import (
    BY_PERIOD,
    BY_QUALITY,
    MAY_VARY,
    STOCK_KEYS,
    given_keys,
)
from tfgdp.blending.network.parts import (
    Arc,
    ByPeriod,
    Product,
    Supply,
    Tank,
    every_value,
    in_period,
)
from tfgdp.errors import suggestion

_MAY_BE_NEGATIVE = ("cost", "price", "quality", "min_quality", "max_quality", "closing_value")

# Pairs of keys, of which the first may not be above the second.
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


class PartChecker:
    """Checks nodes and arcs against the network's number of periods and its qualities."""

    def __init__(self, periods: int | None, qualities: tuple[str, ...]) -> None:
        self.periods, self.qualities = periods, qualities

    def node(self, kind: str, name: str, node: Any) -> Any:
        """Check a node, and return its converted copy. `kind` is its table, such as "tanks"."""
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
        """Check the arcs, and return their converted copies. `nodes` has the tables by kind."""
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
                self._check_order_by_period(entry, (low, values[low]), (high, values[high]))
        return replace(part, **values)

    def _check_order_by_period(self, entry: str, *limits: tuple[str, ByPeriod]) -> None:
        """Check that the first limit is not above the second, in any period where both apply."""
        (low, least), (high, most) = limits
        last = self.periods or 1
        times = range(1, last + 1 if is_list(least) or is_list(most) else 2)
        if low == "min_closing" or high == "max_closing":
            times = range(last, last + 1)
        elif low == "initial" and is_list(most):
            return  # the stock may have to come down in period 1
        for t in times:
            if high == "max_flow" and is_list(most) and not in_period(most, t):
                continue  # the arc is out of service
            named = ((f"{k}[{t}]" if is_list(x) else k, in_period(x, t)) for k, x in limits)
            _check_order(entry, *named)

    def _value(self, entry: str, kind: str, key: str, value: Any) -> Any:
        if key in BY_QUALITY:
            return self._by_quality(entry, kind, key, entries.table(entry, value))
        if key in BY_PERIOD:
            return None if value is None else self._list(entry, key, value)
        return self._numbers(entry, kind, key, value)

    def _numbers(self, entry: str, kind: str, key: str, value: Any) -> ByPeriod:
        if key in MAY_VARY[kind] and is_list(value):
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
        """Refuse a key about stocks on a node that keeps no stock."""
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
            self._check_order_by_period(
                entry, (f"min_quality.{q}", least), (f"max_quality.{q}", most)
            )
        for t in range(1, (self.periods or 0) + 1):
            low, high = product.lifting_range(t) or (0.0, 0.0)
            _check_order(entry, (f"min_liftings[{t}]", low), (f"max_liftings[{t}]", high))


def _number(entry: str, key: str, value: Any) -> float:
    """Check one number of this key. For a limit, None means that there is none."""
    is_upper = key.startswith("max_") or key == "capacity"
    no_limit = inf if is_upper else -inf if key == "min_quality" else None
    if value is None and no_limit is not None:
        return 1.0 if key == "max_share" else no_limit
    return entries.number(entry, value, -inf if key in _MAY_BE_NEGATIVE else 0.0, no_limit)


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
