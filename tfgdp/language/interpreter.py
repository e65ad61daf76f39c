"""Run a program on numbers. This defines what a rule file means."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from tfgdp.deadline import check_time
from tfgdp.errors import LocatedError, Place
from tfgdp.language import program as p
from tfgdp.language.comparison import holds
from tfgdp.language.evaluation import Unevaluable, evaluate, is_true, measure
from tfgdp.language.limits import deep_recursion, paused_gc
from tfgdp.language.scoped import Scoped
from tfgdp.model.tolerances import EQUALITY

Choices = Mapping[int, str | int]  # an `either`'s number → the label of its block


class Branch(NamedTuple):
    """An `if` or `either` that was reached, and the way taken through it."""

    number: int
    line: int
    at: p.Index
    taken: str | int
    taken_line: int
    file: str = ""  # only if the program has includes


class Requirement(NamedTuple):
    """A `require` that was reached, or the range of an input that lies outside it."""

    text: str
    place: Place
    at: p.Index
    holds: bool
    slack: float  # below 0, the size of the miss; infinite for a test on constants


class Run(NamedTuple):
    """The outcome of running a program: each name's final value, and all that was reached.

    In `values`, text is its code. `readable` has the text itself.
    """

    values: dict[str, float]
    objective: float | None
    branches: list[Branch]
    requirements: list[Requirement]
    undefined: p.Undefined | None  # what ended the run early
    program: p.Program

    @property
    def readable(self) -> dict[str, Any]:
        """The values as results show them: text and chosen members in place of their codes."""
        labelled = (
            (key, texts) for key, texts in self.program.labels.items() if key in self.values
        )
        codes = ((key, texts, round(self.values[key])) for key, texts in labelled)
        return self.values | {key: texts[code] for key, texts, code in codes if code in texts}

    @property
    def shown(self) -> tuple[str, ...]:
        """The names that `show` lists."""
        return self.program.shown

    def line_of(self, place: Place) -> dict[str, Any]:
        return self.program.line_of(place)

    @property
    def choices(self) -> Choices:
        """The way taken through each `if` and `either`, to run the program that way again."""
        return {branch.number: branch.taken for branch in self.branches}

    @property
    def missed(self) -> list[Requirement]:
        return [requirement for requirement in self.requirements if not requirement.holds]

    @property
    def feasible(self) -> bool:
        return self.undefined is None and not self.missed


@deep_recursion()
@paused_gc()
def run(
    program: p.Program,
    inputs: Mapping[str, float],
    choices: Choices | None = None,
    forgive: float = 0.0,
) -> Run:
    """Run the program. A missed requirement does not end the run; a value that is undefined does.

    Args:
        inputs: A value for each of the program's inputs, by key.
        choices: The block to take in each `either`. One with no choice takes its first block whose
            requirements hold, or else its first.
        forgive: The relative miss allowed in a range, and on `<=`, `>=` and `==` in a `require`.
    """
    interpreter = _Interpreter(choices or {}, forgive, program.has_includes)
    for key, declared in program.inputs.items():
        interpreter.set_input(key, declared, inputs.get(key))
    interpreter.block(program.statements)
    # Adding 0.0 turns -0.0 into 0.0. The arguments of functions are not among `parts`.
    values = {key: value + 0.0 for key, value in interpreter.values.items() if key in program.parts}
    return Run(
        values,
        interpreter.objective,
        interpreter.branches,
        interpreter.requirements,
        interpreter.undefined,
        program,
    )


class _Attempt(NamedTuple):
    """What a block of an `either` did, before it was undone."""

    values: dict[str, float]
    branches: list[Branch]
    requirements: list[Requirement]
    undefined: p.Undefined | None


class _Interpreter:
    """The state of one run."""

    def __init__(self, choices: Choices, forgive: float, names_files: bool) -> None:
        self._choices, self._forgive, self._names_files = choices, forgive, names_files
        self._names: Scoped[str, float] = Scoped()
        self.values = self._names.entries
        # Only an attempt needs its assignments recorded, which is slower than a plain dict.
        self._target: Scoped[str, float] | dict[str, float] = self.values
        self.objective: float | None = None
        self.branches: list[Branch] = []
        self.requirements: list[Requirement] = []
        self.undefined: p.Undefined | None = None

    def set_input(self, key: str, declared: p.Input, value: float | None) -> None:
        """Give an input its value. One outside its range counts as a missed requirement."""
        if value is None:
            message = f"`{key}` has no value. Supply it, as with --set {key}=VALUE."
            raise LocatedError(message, declared.place)
        if not math.isfinite(value):
            raise LocatedError(f"`{key}` must be a finite number, not {value}.", declared.place)
        value = self.values[key] = float(value)
        nearest = min(max(value, declared.lower), declared.upper)
        if value != nearest and not holds(value, "==", nearest, max(self._forgive, EQUALITY)):
            text = f"var {key} in [{declared.lower:.12g}, {declared.upper:.12g}]"
            self._miss(text, declared.place, value - nearest)
        elif declared.integer and abs(value - round(value)) > EQUALITY:
            self._miss(f"var {key} integer", declared.place, value - round(value))

    def block(self, statements: Iterable[p.Statement]) -> None:
        for statement in statements:
            check_time()
            try:
                _EXECUTE[type(statement)](self, statement)
            except Unevaluable as error:
                self.undefined = p.Undefined(error.reason, error.place or statement.place)
            if self.undefined:
                return

    def assign(self, node: p.Assign) -> None:
        self._target[node.key] = evaluate(node.value, self.values)

    def require(self, node: p.Require) -> None:
        met, slack = measure(node.condition, self.values)
        if not met and self._forgive:
            with suppress(Unevaluable):  # a forgiven guard lets through what it guards against
                met = measure(node.condition, self.values, self._forgive)[0]
        self.requirements.append(Requirement(node.text, node.place, node.at, met, slack))

    def branch(self, node: p.If) -> None:
        for arm in node.arms:
            if is_true(arm.test, self.values):
                self._take(node, arm)
                return

    def choose(self, node: p.Either) -> None:
        if node.number in self._choices:
            self._take(node, {arm.label: arm for arm in node.arms}[self._choices[node.number]])
        else:
            self._take_first_feasible(node)

    def set_objective(self, node: p.Objective) -> None:
        self.objective = evaluate(node.value, self.values) + 0.0

    def _miss(self, text: str, place: Place, distance: float) -> None:
        self.requirements.append(Requirement(text, place, (), False, -abs(distance)))

    def _take(self, node: p.If | p.Either, arm: p.Arm) -> None:
        if type(node) is not p.If or node.is_written:
            place, file = node.place, node.place.file if self._names_files else ""
            self.branches.append(
                Branch(node.number, place.line, node.at, arm.label, arm.place.line, file)
            )
        self.block(arm.body)

    def _take_first_feasible(self, node: p.Either) -> None:
        """Try the blocks in turn, and keep the first that holds, or else the first."""
        chosen = None
        for arm in node.arms:
            attempt = self._attempt(node, arm)
            if not attempt.undefined and all(each.holds for each in attempt.requirements):
                chosen = attempt
                break
            chosen = chosen or attempt
        assert chosen is not None
        for key, value in chosen.values.items():
            self._target[key] = value
        self.branches += chosen.branches
        self.requirements += chosen.requirements
        self.undefined = chosen.undefined

    def _attempt(self, node: p.Either, arm: p.Arm) -> _Attempt:
        """Run a block, undo it, and return what it did."""
        outer = self.branches, self.requirements, self._target
        self.branches, self.requirements, self._target = [], [], self._names
        mark = self._names.mark()
        self._take(node, arm)
        values = self._names.take_back(mark)
        attempt = _Attempt(values, self.branches, self.requirements, self.undefined)
        (self.branches, self.requirements, self._target), self.undefined = outer, None
        return attempt


_EXECUTE: dict[type, Callable[[_Interpreter, Any], None]] = {
    p.Assign: _Interpreter.assign,
    p.Require: _Interpreter.require,
    p.If: _Interpreter.branch,
    p.Either: _Interpreter.choose,
    p.Objective: _Interpreter.set_objective,
}
