"""A tree while it is being built, and the place in it that the lowering has reached."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any

from tfgdp.deadline import check_time
from tfgdp.errors import Place
from tfgdp.lowering.affine import Affine
from tfgdp.lowering.facts import Facts
from tfgdp.lowering.scoped import Scoped
from tfgdp.lowering.tree import Row, Signed, Step, Term, Variable
from tfgdp.model.ranges import Interval, Pieces, hull

_BINARY = Interval(0.0, 1.0)


class Draft:
    def __init__(self, place: Place) -> None:
        self.variables: list[Variable] = []
        self.facts = Facts(self.variables)
        self.root = self.term = Term("root", place)
        self.names: Scoped[str, Affine] = Scoped()
        # What has been made already and may be used again: anywhere, or only in this branch.
        self.steps: dict[Hashable, Affine] = {}
        self.local_steps: Scoped[Hashable, Affine] = Scoped()
        self.booleans: dict[Hashable, Signed] = {}
        self.local_booleans: Scoped[Hashable, Signed] = Scoped()

    def add(self, variable: Variable) -> int:
        check_time()
        self.variables.append(variable)
        return len(self.variables) - 1

    def new_value(
        self, name: str, place: Place, pieces: Pieces, whole: bool, step: Step | None = None
    ) -> Affine:
        form = Affine.of(self.add(Variable("value", name, place, hull(pieces), whole, step)))
        if len(pieces) > 1:
            self.facts.declare(form, pieces)
        return form

    def new_boolean(self, place: Place) -> Signed:
        return Signed(self.add(Variable("boolean", "holds", place, _BINARY, whole=True)))

    def switch_of(self, term: Term) -> Signed:
        if term.switch is None:
            term.switch = self.add(Variable("switch", term.label, term.place, _BINARY, whole=True))
        return Signed(term.switch)

    def define(self, term: Term, variable: Affine, value: Affine, place: Place) -> None:
        term.rows.append(Row(variable - value, "==", place, defines=next(iter(variable.terms))))

    def is_whole(self, form: Affine) -> bool:
        return form.constant.is_integer() and self.facts.is_whole(form.terms.items())

    def as_variable(self, form: Affine, name: str, place: Place) -> Affine:
        """The same value, as a form of one variable."""
        if len(form.terms) < 2:
            return form
        if form.identity not in self.steps:
            pieces = self.facts.pieces(form, everywhere=True)
            step = Step("linear", (form,))
            self.steps[form.identity] = self.new_value(
                name, place, pieces, self.is_whole(form), step
            )
        variable = self.steps[form.identity]
        self.facts.narrow(variable, self.facts.pieces(form), depth=0)
        return variable

    @contextmanager
    def inside(self, term: Term) -> Iterator[None]:
        """Lower into the term, and forget its names and facts after. If unreachable, just end."""
        outer, self.term = self.term, term
        scopes: list[Scoped[Any, Any]] = [self.names, self.local_steps, self.local_booleans]
        marks = [scope.mark() for scope in scopes]
        try:
            with self.facts.supposing():
                yield
        finally:
            self.term = outer
            for scope, mark in zip(scopes, marks, strict=True):
                scope.undo(mark)
