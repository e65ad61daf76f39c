"""The JSON of the mpbp-instances collection (Ovalle, Bhatia, Laird and Grossmann, 2026)."""

from collections.abc import Mapping
from typing import Any

from tfgdp.blending.network import Arc, Network, Product, Supply, Tank, entries
from tfgdp.blending.network.validation import checked_periods

MARK = "FD_bounds"  # a key by which a document of this format is recognized


def read(document: Mapping[str, Any]) -> Network:
    """The network of an instance."""
    file = _Instance(document)
    return Network(
        supplies={name: file.supply(name) for name in file.names("S")},
        tanks={name: file.tank(name) for name in file.names("B")},
        products={name: file.product(name) for name in file.names("D")},
        arcs=[file.arc(ends) for ends in file.members("A")],
        periods=len(file.periods),
    )


class _Instance:
    """Looks up an instance's sets and parameters, under the names that the collection uses."""

    def __init__(self, document: Mapping[str, Any]) -> None:
        self.document = document
        self.qualities, self.periods = self.names("Q"), self.members("T")
        checked_periods(len(self.periods))

    def supply(self, name: str) -> Supply:
        least, most = self.pair("I_bounds", name)
        return Supply(
            quality={q: self.value("CIN", q, name) for q in self.qualities},
            cost=self.value("betaT_s", name),
            arrivals=[self.value("FIN", name, t) for t in self.periods],
            initial=self.value("I0", name),
            min_stock=least,
            max_stock=most,
        )

    def tank(self, name: str) -> Tank:
        least, most = self.pair("I_bounds", name)
        quality = {q: self.value("C0", q, name) for q in self.qualities}
        return Tank(capacity=most, min_stock=least, initial=self.value("I0", name), quality=quality)

    def product(self, name: str) -> Product:
        least, most = self.pair("I_bounds", name)
        specs = {q: self.pair("CD_bounds", q, name) for q in self.qualities}
        liftings = [self.pair("FD_bounds", name, t) for t in self.periods]
        return Product(
            price=self.value("betaT_d", name),
            min_quality={q: low for q, (low, _) in specs.items()},
            max_quality={q: high for q, (_, high) in specs.items()},
            min_liftings=[low for low, _ in liftings],
            max_liftings=[high for _, high in liftings],
            initial=self.value("I0", name),
            min_stock=least,
            max_stock=most,
        )

    def arc(self, ends: Any) -> Arc:
        source, target = _pair("A", ends)
        least, most = self.pair("F_bounds", source, target)
        overall = entries.number("Fmax", self.document.get("Fmax"), least=0)
        return Arc(
            source,
            target,
            cost=self.value("betaN", source, target),
            fixed_cost=self.value("alphaN", source, target),
            min_flow=least,
            max_flow=min(entries.number("F_bounds", most), overall),
        )

    def members(self, name: str) -> list[Any]:
        return entries.items(name, self.document.get(name))

    def names(self, name: str) -> list[str]:
        return [entries.name(name, member) for member in self.members(name)]

    def value(self, name: str, *index: Any) -> Any:
        # A key of several parts is written as Python prints a tuple.
        key = index[0] if len(index) == 1 else repr(index)
        table = entries.table(name, self.document.get(name))
        if key not in table:
            raise entries.refusal(name, f"{key} is missing.")
        return table[key]

    def pair(self, name: str, *index: Any) -> tuple[Any, Any]:
        return _pair(name, self.value(name, *index))


def _pair(entry: str, value: Any) -> tuple[Any, Any]:
    values = entries.items(entry, value)
    if len(values) != 2:
        raise entries.refusal(entry, f"expected a pair, found {entries.shown(value)}.")
    return values[0], values[1]
