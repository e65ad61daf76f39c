"""Strategies and relaxations by name, each imported only when it is used."""

from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from numbers import Integral
from typing import Any, NamedTuple

from tfgdp.blending import options
from tfgdp.blending.network import Network
from tfgdp.compile import METHODS
from tfgdp.errors import TfgdpError, suggestion

SCHEDULE, STEADY = "a network with periods", "a steady state"
MAX_DIGITS = 30


class Entry(NamedTuple):
    """A strategy or a relaxation, for one kind of network."""

    name: str
    kind: str  # SCHEDULE or STEADY
    target: str  # module:function, in the registry's package
    takes: str = ""  # the options that apply besides `method`, separated by spaces
    formulations: str = ""  # those that it works on, if not all


class Registry:
    """The strategies or the relaxations. `role` is what messages call one of them."""

    def __init__(self, role: str, package: str, entries: Sequence[Entry]) -> None:
        self.role, self.package, self.entries = role, package, entries
        self.names = tuple(dict.fromkeys(entry.name for entry in entries))

    def find(self, name: str, network: Network, given: Mapping[str, Any]) -> Callable[..., Any]:
        """Import and return the function of this name.

        Raises:
            TfgdpError: The name is unknown or is not for this kind of network, or one of the
                options that the user has `given` is invalid or does not apply to it.
        """
        _check_choice(self.role, name, self.names)
        kind = STEADY if network.steady else SCHEDULE
        of_kind = {entry.name: entry for entry in self.entries if entry.kind == kind}
        if name not in of_kind:
            raise TfgdpError(
                f"The {self.role} `{name}` does not apply to {kind}. "
                f"Choose from {', '.join(of_kind)}."
            )
        _check_values(given)
        self._check_combination(of_kind[name], given)
        module, function = of_kind[name].target.split(":")
        return getattr(import_module(f"{self.package}.{module}"), function)

    def _check_combination(self, entry: Entry, given: Mapping[str, Any]) -> None:
        subject = f"the {self.role} `{entry.name}` on {entry.kind}"
        for option in given:
            if option not in ("method", *entry.takes.split()):
                raise TfgdpError(
                    f"--{option} does not apply to {subject}. {self._who_takes(option, entry)}"
                )
        every = (
            options.STEADY_FORMULATIONS if entry.kind == STEADY else options.SCHEDULE_FORMULATIONS
        )
        allowed = entry.formulations.split() or list(every)
        if given.get("formulation", allowed[0]) not in allowed:
            raise TfgdpError(
                f"The formulation `{given['formulation']}` does not apply to {subject}. "
                f"Choose from {', '.join(allowed)}."
            )

    def _who_takes(self, option: str, entry: Entry) -> str:
        """A sentence that says which other entries have this option."""
        takers = [
            e.name for e in self.entries if e.kind == entry.kind and option in e.takes.split()
        ]
        if takers:
            return f"It is an option of {', '.join(takers)}."
        return f"No {self.role} for {entry.kind} has that option."


def _check_values(given: Mapping[str, Any]) -> None:
    for option, known in (
        ("method", tuple(METHODS)),
        ("formulation", options.FORMULATIONS),
        ("strengthen", options.STRENGTHENINGS),
        ("base", options.BASES),
    ):
        if option in given:
            _check_choice(f"value of --{option}", given[option], known)
    for option, least, most in (("digits", 1, MAX_DIGITS), ("seed", 0, 2**31 - 1)):
        value = given.get(option, least)
        if not isinstance(value, Integral) or not least <= int(value) <= most:
            raise TfgdpError(f"--{option} must be a whole number from {least} to {most:,}.")


def _check_choice(role: str, value: Any, known: Sequence[Any]) -> None:
    if value not in known:
        names = [str(name) for name in known]
        hint = suggestion(str(value), names) or f" Choose from {', '.join(names)}."
        raise TfgdpError(f"`{value}` is not a {role}.{hint}")
