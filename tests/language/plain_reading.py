"""Run a syntax tree as the manual reads, with no unrolling, no folding and no codes for text.

It covers what `test_plain_reading.py` writes. Words are ordered by the alphabet there.
"""

import itertools
import math
import operator

from tfgdp.language import syntax as s

RELATIONS = {
    "<": operator.lt, "<=": operator.le, "==": operator.eq,
    "!=": operator.ne, ">=": operator.ge, ">": operator.gt,
}  # fmt: skip
AGGREGATES = {"sum": sum, "min": min, "max": max, "any": any, "all": all}
FUNCTIONS = {"sqrt": math.sqrt, "floor": lambda x: math.floor(tidy(x))}
FUNCTIONS["mod"] = lambda a, b: a - b * FUNCTIONS["floor"](a / b)


def tidy(value):
    """Without rounding errors, so that numbers can be compared exactly."""
    return value if isinstance(value, str) else round(value, 10)


def objective_at(syntax, inputs):
    """The objective, or None if the point is not feasible."""
    reading = Reading()
    try:
        reading.block(syntax.statements, dict(inputs))
    except (KeyError, ValueError, ZeroDivisionError):  # no such entry, or no value
        return None
    return None if reading.missed else reading.objective


class Reading:
    def __init__(self):
        self.sets, self.entries, self.functions = {}, {}, {}
        self.missed, self.objective = [], None

    def block(self, statements, names):
        for node in statements:
            match node:
                case s.Set(name, members):
                    self.sets[name] = self.members(members, names)
                case s.Param(name, domain, values):
                    indices = itertools.product(*(self.members(x.collection, {}) for x in domain))
                    for index, item in zip(indices, values.items, strict=True):
                        self.entries[name, *index] = self.value(item, names)
                case s.Function(name):
                    self.functions[name] = node
                case s.Assignment(target, value):
                    names[target.name] = self.value(value, names)
                case s.Requirement(condition) if not self.value(condition, names):
                    self.missed.append(node)
                case s.Objective(_, value):
                    self.objective = self.value(value, names)
                case s.If(cases):
                    taken = (x.body for x in cases if not x.test or self.value(x.test, names))
                    self.block(next(taken, ()), names)
                case s.Loop(binders, body):
                    for inner in self.passes(binders, {}):
                        names |= inner
                        self.block(body, names)

    def members(self, collection, names):
        match collection:
            case s.Range(first, last):
                return range(int(self.value(first, names)), int(self.value(last, names)) + 1)
            case s.Listing(members):
                return [self.value(member, names) for member in members]
        return self.sets[collection.name]

    def passes(self, clauses, names):
        if not clauses:
            yield names
        elif isinstance(first := clauses[0], s.Binder):
            for member in self.members(first.collection, names):
                yield from self.passes(clauses[1:], names | {first.names[0]: member})
        elif self.value(first, names):
            yield from self.passes(clauses[1:], names)

    def value(self, node, names):
        def of(part):
            return self.value(part, names)

        match node:
            case s.Reference(name, ()):
                return names.get(name, name)
            case s.Reference(name, index):
                return self.entries[name, *map(tidy, map(of, index))]
            case s.Terms(signed):
                return sum(sign * of(term) for sign, term in signed)
            case s.Factors(factors, divisors):
                return math.prod(map(of, factors)) / math.prod(map(of, divisors))
            case s.Power(base, exponent):
                return math.pow(of(base), of(exponent))
            case s.Conditional(cases, otherwise):
                return of(next((value for test, value in cases if of(test)), otherwise))
            case s.Aggregate(name, body, clauses):
                return AGGREGATES[name](self.value(body, x) for x in self.passes(clauses, names))
            case s.Call(name, arguments):
                return self.call(name, map(of, arguments))
            case s.Number() | s.Text():
                return node.value
        return self.test(node, names)

    def test(self, node, names):
        if isinstance(node, s.Not):
            return not self.value(node.operand, names)
        if isinstance(node, s.Membership):
            return tidy(self.value(node.member, names)) in self.members(node.collection, names)
        sides = itertools.pairwise(tidy(self.value(each, names)) for each in node.operands)
        return all(RELATIONS[r](*pair) for r, pair in zip(node.relations, sides, strict=True))

    def call(self, name, arguments):
        if name in AGGREGATES:
            return AGGREGATES[name](arguments)
        if name in FUNCTIONS:
            return FUNCTIONS[name](*arguments)
        function = self.functions[name]
        names = dict(zip(function.parameters, arguments, strict=True))
        self.block(function.statements, names)
        return self.value(function.result, names)
