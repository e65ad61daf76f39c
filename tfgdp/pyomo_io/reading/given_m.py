"""The values of M that a Pyomo script gives, with `bigM=` or in `BigM` suffixes."""

from collections.abc import Iterator
from typing import Any

from pyomo.core import Suffix

from tfgdp.pyomo_io.errors import ReformulationError


class GivenM:
    """`option` maps constraints, blocks and None to a number or a pair, as in `gdp.bigm`."""

    def __init__(self, option: Any = None) -> None:
        self._option = option or {}
        self._suffixes: dict[int, tuple[list[Any], list[Any]]] = {}

    def covers(self, constraint: Any) -> bool:
        """Whether the script gives an M for the constraint."""
        return next(self._offers(constraint), None) is not None

    def look_up(self, constraint: Any, upper: bool) -> Any:
        """By how much the upper or the lower side may be missed in a false term, or None."""
        for given in self._offers(constraint):
            if not isinstance(given, tuple | list):
                return given
            if len(given) != 2:
                raise ReformulationError(
                    f"The M for the row '{constraint.name}' must be a number or a pair: {given}."
                )
            if given[upper] is not None:
                return given[1] if upper else -given[0]
        return None

    def _offers(self, constraint: Any) -> Iterator[Any]:
        """The script's values of M for the constraint, in the order that `gdp.bigm` tries them."""
        blocks, suffixes = self._around(constraint.parent_block())
        if not (self._option or suffixes):
            return iter(())
        own = [constraint, constraint.parent_component()]
        offers = [self._option.get(key) for key in (*own, *blocks, None)]
        offers += [suffix.get(key) for suffix in suffixes for key in own]
        offers += [suffix.get(None) for suffix in suffixes]
        return (offer for offer in offers if offer is not None)

    def _around(self, block: Any) -> tuple[list[Any], list[Any]]:
        """The block and those around it, and their `BigM` suffixes, from the inside out."""
        if block is None:
            return [], []
        if id(block) not in self._suffixes:
            blocks, suffixes = self._around(block.parent_block())
            own = [suffix] if type(suffix := block.component("BigM")) is Suffix else []
            self._suffixes[id(block)] = [block, *blocks], own + suffixes
        return self._suffixes[id(block)]
