"""What is known of the assigned names at a line of the program, while it is unrolled."""

from collections.abc import Sequence
from typing import NamedTuple

from tfgdp.errors import Place
from tfgdp.language.program import Name
from tfgdp.language.unrolling.sets import Chosen


class PartlyAssigned(NamedTuple):
    """Assigned in some branches of the `if` or `either` at this place, but not in all."""

    place: Place


# A constant; a value that depends on the inputs, read by its name; text; or no sure value.
State = float | Name | Chosen | PartlyAssigned


class Assigned:
    """The state of each assigned name, by key.

    An arm of an `if` or `either` records only what it changes, so it costs no copy of the rest.
    """

    def __init__(self) -> None:
        self._states: dict[str, State] = {}
        self._before_arm: list[dict[str, State | None]] = []  # for each arm that is open
        self.get = self._states.get

    def set(self, key: str, state: State) -> None:
        if self._before_arm:
            self._before_arm[-1].setdefault(key, self._states.get(key))
        self._states[key] = state

    def enter_arm(self) -> None:
        self._before_arm.append({})

    def leave_arm(self) -> dict[str, State]:
        """Undo what the arm assigned, and return it."""
        changes = {}
        for key, before in self._before_arm.pop().items():
            changes[key] = self._states.pop(key)
            if before is not None:
                self._states[key] = before
        return changes

    def merge(self, arms: Sequence[dict[str, State]], place: Place) -> None:
        """Go on after exactly one of the arms. A name stays a constant if all agree on it."""
        outcomes: dict[str, list[State]] = {}
        for changes in arms:
            for key, state in changes.items():
                outcomes.setdefault(key, []).append(state)
        for key, states in outcomes.items():
            if len(states) < len(arms):
                states.append(self._states.get(key, PartlyAssigned(place)))
            if states.count(states[0]) == len(states):
                self.set(key, states[0])
            else:
                partly = [state for state in states if type(state) is PartlyAssigned]
                self.set(key, partly[0] if partly else _one_of(key, states))


def _one_of(key: str, states: list[State]) -> State:
    texts = [state.members for state in states if type(state) is Chosen]
    if not texts:
        return Name(key)
    return Chosen(Name(key), {code: text for each in texts for code, text in each.items()})
