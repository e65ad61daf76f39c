"""Predicates as rows and clauses, with one Boolean for each comparison that needs one."""

from collections.abc import Callable, Hashable

from tfgdp.errors import Place
from tfgdp.lowering.bounds.tracker import Unreachable
from tfgdp.lowering.builder import ModelBuilder
from tfgdp.lowering.logic.predicates import (
    AllOf,
    AnyOf,
    Atom,
    Predicate,
    assume,
    conjuncts,
    negate,
)
from tfgdp.model.disjunctive import Disjunction, Signed, Term
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.ranges import integers, scaled
from tfgdp.model.sources import Source

_TINY_ROW = 1e-3  # a row whose coefficients are all below this would drown in solver tolerances


def state(builder: ModelBuilder, predicate: Predicate) -> None:
    """Make the current term hold only where the predicate does."""
    assume(builder.ranges, predicate)
    for part in conjuncts(predicate):
        if isinstance(part, Atom):
            builder.term.rows.append(row_of(builder, part))
            # Closed rows alone would let two copies of a test part ways on its threshold.
            if known := _known_boolean(builder, part):
                builder.term.clauses.append((known,))
        elif isinstance(part, AnyOf):
            builder.term.clauses.append(tuple(boolean_of(builder, p) for p in part.parts))


def row_of(builder: ModelBuilder, atom: Atom) -> Row:
    expression, source = atom.expression, builder.source(atom.place)
    if atom.relation != "==" and (shifted := _on_integers(builder, atom)):
        return Row(shifted, "<=", source, atom.scale)
    largest = max(map(abs, expression.terms.values()))
    factor = 1 / largest if largest < _TINY_ROW else 1.0
    return Row(expression.scaled(factor), atom.relation, source, atom.scale * factor)


def _on_integers(builder: ModelBuilder, atom: Atom) -> Expression | None:
    """The same inequality with a whole limit, and so never strict, if its terms are whole."""
    if not all(builder.variables[v].integer for v in atom.expression.terms):
        return None
    decimals = (0.1, 0.01, 0.001) if atom.relation == "<" else ()
    for factor in (1.0, abs(atom.expression.direction[1]), *decimals):
        terms = {v: float(f"{c / factor:.15g}") for v, c in atom.expression.terms.items()}
        if builder.ranges.is_integer(terms.items()):
            (allowed,) = integers(
                scaled(atom.allowed, 1 / factor, -atom.expression.constant / factor)
            )
            return Expression(-allowed.upper, terms)
    return None


def _identity(atom: Atom) -> tuple[Hashable, bool]:
    """A key shared by an inequality and its negation, and which of the two this is."""
    direction, factor = atom.expression.direction
    closed = atom.relation == "<="
    return (direction, -atom.expression.constant / factor, (factor > 0) == closed), closed


def _known_boolean(builder: ModelBuilder, atom: Atom) -> Signed | None:
    if atom.relation == "==":
        return None
    key, same = _identity(atom)
    known = builder.local_booleans.entries.get(key) or builder.booleans.get(key)
    return known if same or known is None else ~known


def remember(builder: ModelBuilder, atom: Atom, holds: Signed) -> None:
    """Note that, in the current term, this Boolean is true exactly where the atom is."""
    if atom.relation != "==" and not _known_boolean(builder, atom):
        key, same = _identity(atom)
        builder.local_booleans[key] = holds if same else ~holds


def boolean_of(builder: ModelBuilder, predicate: Predicate) -> Signed:
    """A Boolean tied both ways to a predicate that is not settled."""
    assert not isinstance(predicate, bool)
    if isinstance(predicate, AnyOf):
        return ~boolean_of(builder, negate(predicate))
    if isinstance(predicate, AllOf):
        return conjunction(builder, [boolean_of(builder, part) for part in predicate.parts])
    if predicate.relation == "==":
        return ~boolean_of(builder, negate(predicate))
    return _known_boolean(builder, predicate) or _new_test(builder, predicate)


def _new_test(builder: ModelBuilder, atom: Atom) -> Signed:
    # An atom is affine, hence defined everywhere: its disjunction can serve every branch.
    opposite = atom.opposite("<" if atom.relation == "<=" else "<=")
    holds = Term("true", builder.source(atom.place), rows=[row_of(builder, atom)])
    fails = Term("false", holds.source, rows=[row_of(builder, opposite)])
    boolean = add_disjunction(builder, builder.root, "test", [holds, fails])[0]
    key, same = _identity(atom)
    builder.booleans[key] = boolean if same else ~boolean
    return boolean


def add_disjunction(
    builder: ModelBuilder, parent: Term, label: str, terms: list[Term], source: Source | None = None
) -> list[Signed]:
    parent.disjunctions.append(Disjunction(label, source or terms[0].source, terms))
    return [builder.indicator_of(term) for term in terms]


def conjunction(builder: ModelBuilder, parts: list[Signed]) -> Signed:
    if len(parts) == 1:
        return parts[0]
    both = builder.new_boolean(builder.variables[parts[-1].variable].source)
    builder.root.clauses += [(~both, part) for part in parts]
    builder.root.clauses.append((both, *(~part for part in parts)))
    return both


class Guard:
    """The tests passed so far in an `and`, or failed so far in an `else if` chain."""

    def __init__(self, builder: ModelBuilder) -> None:
        self._builder = builder
        self.passed: list[Predicate] = []
        self._boolean: list[Signed] = []  # the running Boolean, made only when it is needed
        self._covered = 0

    def add(self, predicate: Predicate) -> None:
        assume(self._builder.ranges, predicate)
        if predicate is not True:
            self.passed.append(predicate)

    def boolean(self) -> Signed:
        fresh = [boolean_of(self._builder, p) for p in self.passed[self._covered :]]
        self._boolean = [conjunction(self._builder, self._boolean + fresh)]
        self._covered = len(self.passed)
        return self._boolean[0]

    def evaluate(self, test: Callable[[], Predicate], place: Place) -> Predicate:
        """Lower a test that is reached only past this guard, and restricts nothing otherwise.

        Off the guard, the variables that the result reads are free, so it then means nothing.
        """
        reached = Term("reached", self._builder.source(place))
        result = None
        with self._builder.inside(reached):
            result = test()
        if result is None:
            self._builder.term.clauses.append((~self.boolean(),))
            raise Unreachable
        if reached.is_empty:
            self._builder.term.absorb(reached)
            return result
        reached.clauses.append((self.boolean(),))
        skipped = Term("skipped", reached.source, clauses=[(~self.boolean(),)])
        add_disjunction(self._builder, self._builder.term, "guard", [reached, skipped])
        return result
