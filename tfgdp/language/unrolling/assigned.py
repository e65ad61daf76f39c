"""What is known of the assigned names at a point of the program, while it is unrolled."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from tfgdp.errors import Place
from tfgdp.language.program import Name


class Unsure(NamedTuple):
    """Assigned on some ways through the `if` or `either` at this place, but not on all."""

    place: Place


State = float | Name | Unsure  # a constant, a value that depends on the inputs, or neither


class Assigned:
    """Each arm records only what it changes, so a branch costs no copy of the rest."""

    def __init__(self) -> None:
        self._states: dict[str, State] = {}
        self._before_arm: list[dict[str, State | None]] = []

    def get(self, key: str) -> State | None:
        return self._states.get(key)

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
        """Go on after exactly one of the arms."""
        outcomes: dict[str, list[State]] = defaultdict(list)
        for changes in arms:
            for key, state in changes.items():
                outcomes[key].append(state)
        for key, states in outcomes.items():
            if len(states) < len(arms):
                states.append(self._states.get(key, Unsure(place)))
            unsure = next((state for state in states if isinstance(state, Unsure)), None)
            agree = all(state == states[0] for state in states)
            self.set(key, unsure or (states[0] if agree else Name(key)))
