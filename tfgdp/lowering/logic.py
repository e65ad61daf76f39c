"""Predicates as rows and clauses, with one Boolean for each comparison that needs one."""

from collections.abc import Callable, Hashable

from tfgdp.errors import Place
from tfgdp.lowering.affine import Affine
from tfgdp.lowering.draft import Draft
from tfgdp.lowering.facts import Unreachable
from tfgdp.lowering.predicates import (
    AllOf,
    AnyOf,
    Atom,
    Predicate,
    assume,
    conjuncts,
    negate,
)
from tfgdp.lowering.tree import Disjunction, Row, Signed, Term
from tfgdp.model.ranges import integers, scaled

_TINY_ROW = 1e-3  # a row whose coefficients are all below this would drown in solver tolerances


def state(draft: Draft, predicate: Predicate) -> None:
    """Make the current term hold only where the predicate does."""
    assume(draft.facts, predicate)
    for part in conjuncts(predicate):
        if isinstance(part, Atom):
            draft.term.rows.append(row_of(draft, part))
            # Closed rows alone would let two copies of a test part ways on its threshold.
            if known := _known_boolean(draft, part):
                draft.term.clauses.append((known,))
        elif isinstance(part, AnyOf):
            draft.term.clauses.append(tuple(boolean_of(draft, p) for p in part.parts))


def row_of(draft: Draft, atom: Atom) -> Row:
    form = atom.form
    if atom.relation != "==" and (shifted := _on_whole_numbers(draft, atom)):
        return Row(shifted, "<=", atom.place, atom.scale)
    largest = max(map(abs, form.terms.values()))
    factor = 1 / largest if largest < _TINY_ROW else 1.0
    return Row(form.scaled(factor), atom.relation, atom.place, atom.scale * factor)


def _on_whole_numbers(draft: Draft, atom: Atom) -> Affine | None:
    """The same inequality with a whole limit, and so never strict, if its terms are whole."""
    if not all(draft.variables[v].whole for v in atom.form.terms):
        return None
    decimals = (0.1, 0.01, 0.001) if atom.relation == "<" else ()
    for factor in (1.0, abs(atom.form.direction[1]), *decimals):
        terms = {v: float(f"{c / factor:.15g}") for v, c in atom.form.terms.items()}
        if draft.facts.is_whole(terms.items()):
            (allowed,) = integers(scaled(atom.allowed, 1 / factor, -atom.form.constant / factor))
            return Affine(-allowed.upper, terms)
    return None


def _identity(atom: Atom) -> tuple[Hashable, bool]:
    """A key shared by an inequality and its negation, and which of the two this is."""
    direction, factor = atom.form.direction
    closed = atom.relation == "<="
    return (direction, -atom.form.constant / factor, (factor > 0) == closed), closed


def _known_boolean(draft: Draft, atom: Atom) -> Signed | None:
    if atom.relation == "==":
        return None
    key, same = _identity(atom)
    known = draft.local_booleans.entries.get(key) or draft.booleans.get(key)
    return known if same or known is None else ~known


def remember(draft: Draft, atom: Atom, holds: Signed) -> None:
    """Note that, in the current term, this Boolean is true exactly where the atom is."""
    if atom.relation != "==" and not _known_boolean(draft, atom):
        key, same = _identity(atom)
        draft.local_booleans[key] = holds if same else ~holds


def boolean_of(draft: Draft, predicate: Predicate) -> Signed:
    """A Boolean tied both ways to a predicate that is not settled."""
    assert not isinstance(predicate, bool)
    if isinstance(predicate, AnyOf):
        return ~boolean_of(draft, negate(predicate))
    if isinstance(predicate, AllOf):
        return conjunction(draft, [boolean_of(draft, part) for part in predicate.parts])
    if predicate.relation == "==":
        return ~boolean_of(draft, negate(predicate))
    return _known_boolean(draft, predicate) or _new_test(draft, predicate)


def _new_test(draft: Draft, atom: Atom) -> Signed:
    # An atom is affine, hence defined everywhere: its disjunction can serve every branch.
    opposite = atom.opposite("<" if atom.relation == "<=" else "<=")
    holds = Term("true", atom.place, rows=[row_of(draft, atom)])
    fails = Term("false", atom.place, rows=[row_of(draft, opposite)])
    boolean = add_disjunction(draft, draft.root, "test", [holds, fails])[0]
    key, same = _identity(atom)
    draft.booleans[key] = boolean if same else ~boolean
    return boolean


def add_disjunction(
    draft: Draft, parent: Term, label: str, terms: list[Term], place: Place | None = None
) -> list[Signed]:
    parent.disjunctions.append(Disjunction(label, place or terms[0].place, terms))
    return [draft.switch_of(term) for term in terms]


def conjunction(draft: Draft, parts: list[Signed]) -> Signed:
    if len(parts) == 1:
        return parts[0]
    both = draft.new_boolean(draft.variables[parts[-1].variable].place)
    draft.root.clauses += [(~both, part) for part in parts]
    draft.root.clauses.append((both, *(~part for part in parts)))
    return both


class Guard:
    """The tests passed so far in an `and`, or failed so far in an `else if` chain."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self.passed: list[Predicate] = []
        self._boolean: list[Signed] = []  # the running Boolean, made only when it is needed
        self._covered = 0

    def add(self, predicate: Predicate) -> None:
        assume(self._draft.facts, predicate)
        if predicate is not True:
            self.passed.append(predicate)

    def boolean(self) -> Signed:
        fresh = [boolean_of(self._draft, p) for p in self.passed[self._covered :]]
        self._boolean = [conjunction(self._draft, self._boolean + fresh)]
        self._covered = len(self.passed)
        return self._boolean[0]

    def evaluate(self, test: Callable[[], Predicate], place: Place) -> Predicate:
        """Lower a test that is reached only past this guard, and restricts nothing otherwise.

        Off the guard, the variables that the result reads are free, so it then means nothing.
        """
        reached = Term("reached", place)
        result = None
        with self._draft.inside(reached):
            result = test()
        if result is None:
            self._draft.term.clauses.append((~self.boolean(),))
            raise Unreachable
        if reached.is_empty:
            self._draft.term.absorb(reached)
            return result
        reached.clauses.append((self.boolean(),))
        skipped = Term("skipped", place, clauses=[(~self.boolean(),)])
        add_disjunction(self._draft, self._draft.term, "guard", [reached, skipped])
        return result
