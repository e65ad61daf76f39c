"""The quantities of a network that a rule file reads, which become its program's inputs."""

from collections.abc import Mapping
from math import inf
from typing import Any, NamedTuple

from tfgdp.errors import LocatedError, Place
from tfgdp.language.host import Declare
from tfgdp.language.program import Input, Name, Program

# A quantity that the rules read, as a name and an index: ("flow", ("A", "B", 3)).
Read = tuple[str, tuple[Any, ...]]

_BINARIES = ("used", "inlet", "outlet")


class HostedProgram(NamedTuple):
    """A rule file's program, with the quantity of the network that each input stands for."""

    program: Program
    reads: Mapping[str, Read]  # by key. Any other input is a `var` of the rule file.


class NetworkInputs:
    """Declares an input for each quantity that the rules read, and keeps those in `reads`."""

    def __init__(self) -> None:
        self.reads: dict[str, Read] = {}

    def input(self, name: str, index: tuple[Any, ...], place: Place, declare: Declare) -> Name:
        """Declare the input for a quantity, and return the name by which the program reads it."""
        is_binary = name in _BINARIES
        bounds = (0.0, 1.0) if is_binary else (-inf, inf)
        declared = declare(name, index, Input(*bounds, is_binary, place))
        if self.reads.setdefault(declared.key, (name, index)) != (name, index):
            message = f"`{declared.key}` can be read in two ways. Take the commas out of the names."
            raise LocatedError(message, place)
        return declared
