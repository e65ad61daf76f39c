"""Predicates as rows and clauses, with one binary for each comparison that needs one.

A test of a binary is that binary, and a test that was made before has the binary that it got then.
`and` and `or` of binaries are clauses.
"""

from collections.abc import Callable, Hashable

from tfgdp.errors import Place
from tfgdp.lowering.bounds.tracker import Unreachable, subject_of
from tfgdp.lowering.builder import GdpBuilder
from tfgdp.lowering.logic.predicates import (
    AllOf,
    AnyOf,
    Atom,
    Predicate,
    assume,
    conjuncts,
    negate,
)
from tfgdp.model.disjunctive import Signed, Term
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.ranges import integers, scaled
from tfgdp.model.tolerances import CLEARANCE

_TINY_ROW = 1e-3  # a row whose coefficients are all below this would drown in solver tolerances
_RECENT_ROWS = 4  # how far back in a term to look for a row that a new one makes needless


def state(builder: GdpBuilder, predicate: Predicate, is_implied: bool = False) -> None:
    """Make the current term hold only where the predicate does.

    If the term's indicator implies the predicate already, no clause is needed. Rows are written
    all the same, since they narrow the term's box and so tighten the relaxation.
    """
    assume(builder.ranges, predicate)
    write(builder, predicate, is_implied)


def write(builder: GdpBuilder, predicate: Predicate, is_implied: bool) -> None:
    """Like `state`, for a predicate that the ranges take for granted already."""
    term = builder.term
    for part in conjuncts(predicate):
        if isinstance(part, Atom):
            if not (binary := _as_binary(builder, part)):
                _add_row(builder, row_of(builder, part))
            # Closed rows alone would let two copies of a test part ways on its threshold.
            if not is_implied and (known := binary or _earlier_test(builder, part)):
                term.clauses.append((known,))
        elif isinstance(part, AnyOf) and not is_implied:
            term.clauses.append(tuple(boolean_of(builder, p) for p in part.parts))


def _add_row(builder: GdpBuilder, row: Row) -> None:
    """In `if x > 0 then require x >= 5`, the requirement takes the place of the strict test."""
    rows = builder.term.rows
    if rows and builder.term is not builder.root:
        rows[-_RECENT_ROWS:] = [old for old in rows[-_RECENT_ROWS:] if not _implies(row, old)]
    rows.append(row)


def _implies(new: Row, old: Row) -> bool:
    """Whether the new row makes the old one needless, with some clearance."""
    if old.relation == "==" or new.expression.terms.keys() != old.expression.terms.keys():
        return False
    (subject, factor), (old_subject, old_factor) = map(subject_of, (new.expression, old.expression))
    if subject != old_subject or (new.relation != "==" and factor * old_factor < 0):
        return False
    at_the_new_limit = old.expression.constant - old_factor * new.expression.constant / factor
    return at_the_new_limit < -CLEARANCE * old.scale


def row_of(builder: GdpBuilder, atom: Atom) -> Row:
    """The comparison as a row: never strict on integers, and scaled up if it is tiny."""
    body, source = atom.expression, builder.source(atom.place)
    if atom.relation != "==" and (shifted := _on_integers(builder, atom)):
        return Row(shifted, "<=", source, atom.scale)
    if (largest := max(map(abs, body.terms.values()))) < _TINY_ROW:
        return Row(body.scaled(1 / largest), atom.relation, source, atom.scale / largest)
    return Row(body, atom.relation, source, atom.scale)


def _on_integers(builder: GdpBuilder, atom: Atom) -> Expression | None:
    """The same inequality with an integer limit, and so never strict, if its terms are integers."""
    body = atom.expression
    if not all(builder.variables[v].integer for v in body.terms):
        return None
    decimals = (0.1, 0.01, 0.001) if atom.relation == "<" else ()
    for factor in (1.0, abs(body.direction[1]), *decimals):
        terms = {v: float(f"{c / factor:.15g}") for v, c in body.terms.items()}
        if builder.ranges.is_integer(terms.items()):
            (allowed,) = integers(scaled(atom.allowed, 1 / factor, -body.constant / factor))
            return Expression(-allowed.upper, terms)
    return None


def _as_binary(builder: GdpBuilder, atom: Atom) -> Signed | None:
    """The literal that an inequality on one binary is. `compare` has settled all others on one."""
    if len(atom.expression.terms) != 1 or atom.relation == "==":
        return None
    ((number, coefficient),) = atom.expression.terms.items()
    return Signed(number, coefficient < 0) if builder.ranges.is_binary(number) else None


def _identity(atom: Atom) -> tuple[Hashable, bool]:
    """A key shared by an inequality and its negation, and which of the two this is."""
    subject, factor = subject_of(atom.expression)
    closed = atom.relation == "<="
    return (subject, -atom.expression.constant / factor, (factor > 0) == closed), closed


def known_boolean(builder: GdpBuilder, atom: Atom) -> Signed | None:
    """The literal that is true exactly where the atom is, if the model has one already."""
    return _as_binary(builder, atom) or _earlier_test(builder, atom)


def _earlier_test(builder: GdpBuilder, atom: Atom) -> Signed | None:
    """The literal that the same inequality, or its negation, got when it was tested before."""
    if atom.relation == "==" or not builder.booleans.entries:
        return None
    key, same = _identity(atom)
    known = builder.booleans.entries.get(key)
    return known if same or known is None else ~known


def is_logic(builder: GdpBuilder, predicate: Predicate) -> bool:
    """Whether the predicate reads only binaries and tests that have one."""
    if isinstance(predicate, AllOf | AnyOf):
        return all(is_logic(builder, part) for part in predicate.parts)
    return isinstance(predicate, Atom) and known_boolean(builder, predicate) is not None


def remember(builder: GdpBuilder, atom: Atom, holds: Signed) -> None:
    """Note that, in the current term, this literal is true exactly where the atom is."""
    if atom.relation != "==" and not known_boolean(builder, atom):
        key, same = _identity(atom)
        builder.booleans[key] = holds if same else ~holds


def boolean_of(builder: GdpBuilder, predicate: Predicate) -> Signed:
    """A literal tied both ways to a predicate that is not settled."""
    assert not isinstance(predicate, bool)
    if isinstance(predicate, AllOf):
        return conjunction(builder, [boolean_of(builder, part) for part in predicate.parts])
    if isinstance(predicate, AnyOf) or predicate.relation == "==":
        return ~boolean_of(builder, negate(predicate))
    return known_boolean(builder, predicate) or _new_test(builder, predicate)


def _new_test(builder: GdpBuilder, atom: Atom) -> Signed:
    """Add the disjunction "it holds, or it fails" of an inequality, and return its binary.

    An atom is affine, and so has a value everywhere. Its disjunction can serve every branch.
    """
    opposite = atom.opposite("<" if atom.relation == "<=" else "<=")
    holds = Term("true", builder.source(atom.place), rows=[row_of(builder, atom)])
    fails = Term("false", holds.source, rows=[row_of(builder, opposite)])
    boolean = builder.add_disjunction(builder.root, "test", [holds, fails])[0]
    key, same = _identity(atom)
    builder.booleans.keep(key, boolean if same else ~boolean)
    return boolean


def conjunction(builder: GdpBuilder, parts: list[Signed]) -> Signed:
    """A literal that holds just where all the parts do."""
    key = frozenset(parts)
    if len(key) == 1:
        return parts[0]
    if (both := builder.booleans.entries.get(key)) is None:
        both = builder.new_conjunction(parts[-1])
        builder.booleans.keep(key, both)
        builder.root.clauses += [(~both, part) for part in parts]
        builder.root.clauses.append((both, *(~part for part in parts)))
    return both


class Guard:
    """The tests passed so far in an `and`, or failed so far in an `else if` chain."""

    def __init__(self, builder: GdpBuilder) -> None:
        self._builder = builder
        self.passed: list[Predicate] = []
        self._boolean: list[Signed] = []  # the running conjunction, made only when it is needed
        self._covered = 0

    def add(self, predicate: Predicate) -> None:
        """Go on where this test holds too."""
        assume(self._builder.ranges, predicate)
        if predicate is not True:
            self.passed.append(predicate)

    def boolean(self) -> Signed:
        """A literal that holds just where all the tests so far do."""
        fresh = [boolean_of(self._builder, p) for p in self.passed[self._covered :]]
        self._boolean = [conjunction(self._builder, self._boolean + fresh)]
        self._covered = len(self.passed)
        return self._boolean[0]

    def evaluate(self, test: Callable[[], Predicate], place: Place) -> Predicate:
        """Lower a test that is reached only past this guard, and restricts nothing otherwise.

        Where the guard fails, nothing ties the variables that the result reads, so the result may
        only be used together with the guard.
        """
        builder, result = self._builder, None
        reached = Term("reached", builder.source(place))
        with builder.inside(reached):
            result = test()
        if result is None:
            builder.term.clauses.append((~self.boolean(),))
            raise Unreachable
        if reached.is_empty:
            builder.term.absorb(reached)
            return result
        skipped = Term("skipped", reached.source)
        if builder.term is builder.root:
            reached.indicator = self.boolean()
        else:
            reached.clauses.append((self.boolean(),))
            skipped.clauses.append((~self.boolean(),))
        builder.add_disjunction(builder.term, "guard", [reached, skipped])
        return result
