"""What is known of the assigned names at a line of the program, while it is unrolled."""

from collections.abc import Sequence
from typing import NamedTuple

from tfgdp.errors import Place
from tfgdp.language.program import Name
from tfgdp.language.scoped import Scoped
from tfgdp.language.unrolling.sets import Chosen


class PartlyAssigned(NamedTuple):
    """Assigned in some branches of the `if` or `either` at this place, but not in all."""

    place: Place


# A constant; a value that depends on the inputs, read by its name; text; or no sure value.
State = float | Name | Chosen | PartlyAssigned


class Assigned(Scoped[str, State]):
    """The state of each assigned name, by key."""

    def merge(self, arms: Sequence[dict[str, State]], place: Place) -> None:
        """Go on after exactly one of the arms. A name stays a constant if all agree on it."""
        outcomes: dict[str, list[State]] = {}
        for changes in arms:
            for key, state in changes.items():
                outcomes.setdefault(key, []).append(state)
        for key, states in outcomes.items():
            if len(states) < len(arms):
                states.append(self.entries.get(key, PartlyAssigned(place)))
            if states.count(states[0]) == len(states):
                self[key] = states[0]
            else:
                partly = [state for state in states if type(state) is PartlyAssigned]
                self[key] = partly[0] if partly else _one_of(key, states)


def _one_of(key: str, states: list[State]) -> State:
    texts = [state.members for state in states if type(state) is Chosen]
    if not texts:
        return Name(key)
    return Chosen(Name(key), {code: text for each in texts for code, text in each.items()})
