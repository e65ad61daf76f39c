"""A blending network: supplies, tanks, products, and the arcs between them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

from tfgdp.blending.network.parts import Arc, OnSpec, Product, SiteRules, Stockpiles, Supply, Tank
from tfgdp.blending.network.validation import checked_parts


@dataclass(frozen=True, kw_only=True)
class Network:
    """A schedule over `periods`, or without them a steady-state pooling problem.

    A network is checked when it is made, and does not change afterwards: `dataclasses.replace`
    gives a changed copy.

    Attributes:
        supplies, tanks, products: The nodes, by name.
        arcs: The pipes between them.
        periods: How many there are, or None for a steady state.
        name: A title for reports.
        rules: The site's own rules, which apply beside the operating rules.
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
