"""Small questions about Pyomo's components, which its own classes do not answer."""

from collections.abc import Iterable, Iterator
from math import inf
from typing import Any

from tfgdp.model.intervals import Bounds


def blocks_around(component: Any) -> Iterator[Any]:
    """The Blocks and Disjuncts that hold a component, from the inside out."""
    while (component := component.parent_block()) is not None:
        yield component


def top_of(component: Any) -> Any:
    """The outermost Block around a component. Unlike `model()`, any Block will do."""
    return [component, *blocks_around(component)][-1]


def members_of(component: Any) -> Iterable[Any]:
    """The members of an indexed component, or else itself. An empty scalar constraint has none."""
    if component.is_indexed():
        return component.values()
    return [component] if len(component.parent_component()) else []


def with_infinities(bounds: tuple[float | None, float | None]) -> Bounds:
    """Pyomo's pair of bounds, with an infinity in place of None."""
    lower, upper = bounds
    return -inf if lower is None else float(lower), inf if upper is None else float(upper)
