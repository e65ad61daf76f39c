"""The names that a rule file gets from its host: the network or the Pyomo model it is part of."""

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
    """The names that the rules use without declaring them, and may not declare.

    Attributes:
        sets: The members of each set.
        constants: Numbers, which the rules read like params.
        starts: Names that are assigned these values before line 1, and may be assigned again.
        indexed: Names with indices, whose entries the host makes as the rules read them.
        symbolic: Params that the rules do declare, by name or by key. They become inputs with no
            bounds.
    """

    sets: Mapping[str, Sequence[Member | Index]] = MappingProxyType({})
    constants: Mapping[str, float] = MappingProxyType({})
    starts: Mapping[str, float] = MappingProxyType({})
    indexed: Mapping[str, Indexed] = MappingProxyType({})
    symbolic: Collection[str] = ()
