"""One side of a split: its weight, its box, and its parts of the variables."""

from collections.abc import Container
from typing import Any

from tfgdp.reformulate.boxes import Box
from tfgdp.reformulate.intervals import clip
from tfgdp.reformulate.rows import Row
from tfgdp.reformulate.sheet import Linear, scaled
from tfgdp.reformulate.tree import Forest, Term

_SWEEPS = 3


class Branch:
    """A term, or the case that a term of an inclusive choice is false, or the whole model."""

    def __init__(self, term: Term | None, weight: Linear, box: Box) -> None:
        self.term = term
        self.weight = weight  # λ
        self.box = box
        self.rows: list[Row] = []  # those that the box does not state
        self.bounding: dict[tuple[int, int], list[Any]] = {}  # the others, by key and direction
        self.narrowing: list[Row] = []  # the rows that have narrowed the box
        self.used: Container[int] = ()  # the keys that need a part
        self.definitions: dict[int, Row] = {}  # equalities that give a part outright
        self.parts: dict[int, Linear] = {}  # ν = λ·x
        self.anchor: dict[int, float] = {}  # x⁰
        self.copies: dict[int, Any] = {}  # x̂ = ν + (1 − λ)·x⁰
        self.rewritten: dict[Any, tuple[Any, Any]] = {}  # calls, on the copies and at the anchor

    def part(self, key: int) -> Linear:
        found = self.parts.get(key)
        return scaled(self.weight, self.box[key][0]) if found is None else found

    def enforced(self, key: int) -> tuple[float, float]:
        """The bounds that rows already hold the part to."""
        return self.box[key]

    def nested_keys(self) -> set[int]:
        return {key for choice in (self.term.choices if self.term else ()) for key in choice.keys}

    def mentioned_keys(self) -> set[int]:
        return {*(self.term.keys() if self.term else ()), *self.box.changed}

    def note_used_keys(self, even_pinned: bool) -> None:
        keys = {key for row in self.rows for key in row.keys} | self.nested_keys()
        self.used = keys if even_pinned else {key for key in keys if not self.box.pins(key)}

    def free_keys(self, row: Row) -> list[int]:
        return [key for key in row.keys if not self.box.pins(key)]

    def define(self, key: int, row: Row) -> None:
        self.definitions[key] = row
        for direction in row.directions:
            self.bounding.setdefault((key, direction), []).append(row.source)

    def sources(self, key: int, direction: int) -> list[Any]:
        return self.bounding.get((key, direction), [])

    def tighten(self, rows: list[Row], unbounded: Container[int], absorb: bool) -> None:
        """Narrow the box by the rows, and keep those that it doesn't come to state."""
        self.box.learn([row for row in rows if not row.parameters])
        self.rows = sorted(rows, key=lambda row: len(row.keys) + len(row.form.calls))
        for _ in range(_SWEEPS):
            waiting, self.rows, again = self.rows, [], False
            for row in waiting:
                before = len(self.box.changed)
                is_bound = self._impose(row, unbounded) and absorb
                again = again or (bool(self.rows) and len(self.box.changed) > before)
                if is_bound:
                    self._note_bound(row)
                else:
                    self.rows.append(row)
            if not again:
                break

    def _impose(self, row: Row, unbounded: Container[int]) -> bool:
        """Narrow the box by the row. Tell whether the row is now one of its bounds."""
        if row.parameters:
            return False
        is_bound = bool(row.keys) and not row.form.calls and len(self.free_keys(row)) <= 1
        before = len(self.box.changed)
        self.box.impose(row, exact=is_bound)
        if len(self.box.changed) > before:
            self.narrowing.append(row)
        return is_bound and not any(key in unbounded for key in row.keys)

    def _note_bound(self, row: Row) -> None:
        for key, factor in row.form.linear.items():
            for direction in row.directions:
                side = direction if factor > 0 else -direction
                self.bounding.setdefault((key, side), []).append(row.source)


class Trunk(Branch):
    """The model outside all terms, where a variable's part is the variable."""

    def __init__(self, box: Box, declared: Box) -> None:
        super().__init__(None, [(1.0, None)], box)
        self._declared = declared

    def part(self, key: int) -> Linear:
        return [(1.0, self.box.variables[key])]

    def enforced(self, key: int) -> tuple[float, float]:
        return self._declared[key]


def pinned_box(term: Term, outer: Box, forest: Forest) -> Box:
    """A box for the term, with what it settles of the choice's own binaries and local variables."""
    box = Box(outer)
    for key, owner in forest.owned_in(term.choice):
        if forest.terms.get(key) is term:
            box.restrict(key, 1.0, 1.0)
        elif term.choice.exclusive and owner is not term:
            _pin_at_rest(box, key, forest)
    return box


def box_without(term: Term, outer: Box, forest: Forest) -> Box:
    """A box for the case that the term is false."""
    box = Box(outer)
    for key, owner in forest.owned_in(term.choice):
        if owner is term:
            _pin_at_rest(box, key, forest)
    return box


def _pin_at_rest(box: Box, key: int, forest: Forest) -> None:
    """A false term's binaries are 0. Its local variables may be anything, so they rest near 0."""
    root = box
    while root.outer is not None:
        root = root.outer
    rest = 0.0 if key in forest.terms else resting_point(root, key)
    box.restrict(key, rest, rest)


def resting_point(declared: Box, key: int) -> float:
    """The value of a local variable while its term is false: the allowed one nearest to 0."""
    rest = clip(0.0, declared[key])
    if rest % 1 and declared.variables[key].is_integer():
        return rest // 1 + (rest > 0)
    return rest
