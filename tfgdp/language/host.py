"""The names that an embedding program gives to a rule file."""

from collections.abc import Callable, Collection, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from tfgdp.errors import Place
from tfgdp.language.program import Expression, Index, Input, Member, Name

# Adds an input to the program, unless it is there already: declare(name, index, input).
Declare = Callable[[str, Index, Input], Name]


class Indexed(NamedTuple):
    """A name that the rules can read, with one index from each domain.

    `read(index, place, declare)` is called at each use, with the members as the domains have them.
    It may raise a LocatedError at the place.
    """

    domains: tuple[Collection[Member], ...]
    read: Callable[[Index, Place, Declare], Expression]


class Host(NamedTuple):
    """The rules use these names without declaring them, and may not declare them."""

    sets: Mapping[str, Sequence[Member | Index]] = MappingProxyType({})
    constants: Mapping[str, float] = MappingProxyType({})
    starts: Mapping[str, float] = MappingProxyType({})  # assignable, and assigned before line 1
    indexed: Mapping[str, Indexed] = MappingProxyType({})
    # Params that the rules do declare, by name or by key, which become inputs with no bounds.
    symbolic: Collection[str] = ()
