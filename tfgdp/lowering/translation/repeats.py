"""Lower the body of a loop once, where its passes differ only in which variables they have.

A statement whose `Shape` has come several times is lowered alone, in a builder that knows nothing
but the shape. That result is valid wherever the shape comes again, and is copied there with its
variables renumbered. It may miss a simplification that other lines would have allowed, but no more.
"""

from collections import Counter
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

from tfgdp.errors import Place
from tfgdp.language import program as node
from tfgdp.lowering.bounds.tracker import PROPAGATION_DEPTH, Subject
from tfgdp.lowering.builder import GdpBuilder
from tfgdp.lowering.translation.shapes import NoShape, Shape
from tfgdp.lowering.translation.statements import Statements
from tfgdp.model.disjunctive import Disjunction, Signed, Term, Variable
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.sources import Source
from tfgdp.model.tolerances import LARGEST_BOUND

_TIMES_BEFORE_COPYING = 3
_MOST_MISSES = 200  # a line whose passes have this many more new shapes than repeats is given up


class Repeats:
    """Lowers the statements outside all branches, by copying where it can."""

    def __init__(self, builder: GdpBuilder, statements: Statements) -> None:
        self._builder, self._statements = builder, statements
        self._seen: Counter[Hashable] = Counter()
        self._misses: Counter[Place] = Counter()
        self._patterns: dict[Hashable, _Pattern] = {}

    def lower(self, statement: node.Statement) -> None:
        if not (isinstance(statement, node.If | node.Require) and self._copy(statement)):
            self._statements.lower([statement])

    def _copy(self, statement: node.If | node.Require) -> bool:
        """Copy the statement from the pattern of its shape. False if it has to be lowered."""
        builder, place = self._builder, statement.place
        if self._misses[place] > _MOST_MISSES:
            return False
        try:
            shape = Shape(statement, builder)
        except NoShape:
            self._misses[place] += _MOST_MISSES // 4
            return False
        if (pattern := self._patterns.get(shape.key)) is None:
            self._seen[shape.key] += 1
            self._misses[place] += 1
            # A value with no bound may owe its range to a requirement that is no part of a shape.
            sizes = (builder.ranges.range(Expression.of(n)).magnitude for n in shape.variables)
            lacks_bounds = isinstance(statement, node.If) and max(sizes, default=0) > LARGEST_BOUND
            if lacks_bounds or self._seen[shape.key] <= _TIMES_BEFORE_COPYING:
                return False
            pattern = self._patterns[shape.key] = _Pattern(statement, shape, builder)
        self._misses[place] -= 1
        copy = _Copy(pattern, shape, builder)
        if copy.repeats_a_test():  # lowered in place, it shares the earlier test's binary
            return False
        builder.at = statement.at
        copy.add(place)
        for arm, is_entered in pattern.entered.items():
            own = copy.places[arm]
            self._statements.entered[own] = is_entered or self._statements.entered.get(own, False)
        return True


class _Pattern:
    """A statement lowered alone. The shape's variables come first, and totals start from 0."""

    def __init__(self, statement: node.Statement, shape: Shape, outer: GdpBuilder) -> None:
        self.shape, self.builder = shape, (builder := GdpBuilder())
        numbers = {n: builder.add(replace(outer.variables[n])) for n in shape.variables}
        builder.ranges.everywhere |= {numbers[n]: outer.ranges.everywhere[n] for n in numbers}
        for key in shape.names:
            if key not in shape.read:
                builder.names[key] = Expression()
            elif value := outer.names.entries.get(key):
                builder.names[key] = value.renumbered(numbers)
        builder.totals = {key for key in shape.read if key in outer.totals}
        values, ranges = dict(builder.names.entries), dict(builder.ranges.everywhere)
        statements = Statements(builder)
        statements.lower([statement])
        self.entered = statements.entered
        assigned = builder.names.entries.items()
        self.values = {k: v for k, v in assigned if k in shape.names and v is not values.get(k)}
        self.ranges = {s: p for s, p in builder.ranges.everywhere.items() if p != ranges.get(s)}
        self.booleans = builder.booleans.entries


class _Copy:
    """A pattern in the variables, names and places of another statement of its shape."""

    def __init__(self, pattern: _Pattern, shape: Shape, builder: GdpBuilder) -> None:
        self._pattern, self._builder, old = pattern, builder, pattern.shape
        self._first_new, count = len(shape.variables), len(pattern.builder.variables)
        added = range(len(builder.variables), len(builder.variables) + count - self._first_new)
        # The order is kept, so a sum's direction stays sorted.
        self._numbers = dict(enumerate([*shape.variables, *added]))
        self._names = dict(zip(old.names, shape.names, strict=True))
        self._members = dict(zip(old.members, shape.members, strict=True))
        self._arms = dict(zip(old.arms, shape.arms, strict=True))
        self.places = dict(zip(old.places, shape.places, strict=True))
        self._sources: dict[int, Source] = {}
        self._booleans = {self._test(key): each for key, each in pattern.booleans.items()}

    def repeats_a_test(self) -> bool:
        """Whether an earlier line has made one of the statement's tests already."""
        return any(key in self._builder.booleans.entries for key in self._booleans)

    def add(self, place: Place) -> None:
        """Add the pattern's variables, rows, ranges and values to the model."""
        builder, pattern, numbers = self._builder, self._pattern, self._numbers
        for old in pattern.builder.variables[self._first_new :]:
            name, source = self._name(old), self._source(old.source)
            builder.add(Variable(old.kind, name, source, old.bounds, old.integer))
        for number, step in pattern.builder.steps.items():
            arguments = tuple(each.renumbered(numbers) for each in step.arguments)
            builder.steps[numbers[number]] = step._replace(arguments=arguments)
        self._fill(builder.root, pattern.builder.root)
        builder.inner_indicators.update(numbers[n] for n in pattern.builder.inner_indicators)
        for key, literal in self._booleans.items():
            builder.booleans.keep(key, self._literal(literal))
        builder.totals.update(self._names[key] for key in pattern.builder.totals)
        for subject, pieces in pattern.ranges.items():
            if isinstance(subject, int) and subject >= self._first_new:
                builder.ranges.everywhere[numbers[subject]] = pieces
        for subject, pieces in pattern.ranges.items():
            if not isinstance(subject, int):
                builder.ranges.narrow_along(self._subject(subject), pieces)
            elif subject < self._first_new:
                builder.ranges.narrow_along(numbers[subject], pieces, PROPAGATION_DEPTH)
        for key, value in pattern.values.items():
            name, value = self._names[key], value.renumbered(numbers)
            if key in pattern.shape.read:
                builder.names[name] = value
            else:
                builder.assign(name, builder.names.entries[name] + value, place)

    def _fill(self, term: Term, old: Term) -> None:
        """Copy all that holds in a term of the pattern into this term."""
        numbers = self._numbers
        for row in old.rows:
            body, source = row.expression.renumbered(numbers), self._source(row.source)
            defines = None if row.defines is None else numbers[row.defines]
            term.rows.append(Row(body, row.relation, source, row.scale, defines))
        term.clauses += [tuple(map(self._literal, clause)) for clause in old.clauses]
        term.arms += [self._arms[arm] for arm in old.arms]
        for label, source, terms, _ in old.disjunctions:
            term.disjunctions.append(disjunction := Disjunction(label, self._source(source), []))
            for inner in terms:
                assert inner.indicator
                indicator = self._literal(inner.indicator)
                disjunction.terms.append(Term(inner.label, self._source(inner.source), indicator))
                self._builder.owners.setdefault(indicator.variable, disjunction)
                self._fill(disjunction.terms[-1], inner)

    def _name(self, variable: Variable) -> str:
        """A variable that is named after `cost[1]` in the pattern is named after `cost[2]` here."""
        stem = (
            variable.name if variable.name in self._names else variable.name.removesuffix("_change")
        )
        is_a_name = variable.kind == "value" and stem in self._names
        return self._names[stem] + variable.name[len(stem) :] if is_a_name else variable.name

    def _source(self, old: Source) -> Source:
        if (source := self._sources.get(id(old))) is None:
            source = Source(
                self.places.get(old.place, old.place), self._members.get(old.at, old.at)
            )
            self._sources[id(old)] = source
        return source

    def _literal(self, old: Signed) -> Signed:
        return Signed(self._numbers[old.variable], old.positive)

    def _subject(self, old: Subject) -> Subject:
        if isinstance(old, int):
            return self._numbers[old]
        return tuple([(self._numbers[number], coefficient) for number, coefficient in old])

    def _test(self, key: Any) -> Hashable:
        """The key under which the builder keeps a conjunction, or the binary of a comparison."""
        if isinstance(key, frozenset):
            return frozenset(map(self._literal, key))
        return self._subject(key[0]), *key[1:]
