"""Build the syntax tree.

The parser calls the method that is named after each rule of `grammar/rules.lark`, with the rule's
children: its tokens, except those whose terminal starts with `_`, and what was built for its parts.
"""

import math
from typing import Any, Literal

from tfgdp.errors import LocatedError, Place
from tfgdp.language import syntax as s
from tfgdp.language.parsing.tokens import Token
from tfgdp.language.syntax import AGGREGATES, BUILT_INS, span

_RELATIONS = {"=": "==", "<>": "!=", "≠": "!=", "≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">="}
_SIGNS = {"PLUS": 1.0, "MINUS": -1.0}

Children = list[Any]


class StatementBuilder:
    """The rules for declarations and statements."""

    def start(self, children: Children) -> tuple[s.Statement, ...]:
        return children[0]

    def block(self, children: Children) -> tuple[s.Statement, ...]:
        """One line may declare several names, which come as a list."""
        return tuple(each for part in children for each in (part if type(part) is list else [part]))

    def sets(self, children: Children) -> Children:
        return children

    params = declarators = sets

    def set(self, children: Children) -> s.Set:
        return s.Set(str(children[0]), children[-1], children[0].place)

    def param(self, children: Children) -> s.Param:
        name, domain = children[0]
        return s.Param(str(name), domain, children[-1], name.place)

    def entries(self, children: Children) -> s.Entries:
        return s.Entries(tuple(children[1:-1]), _span_of(children))

    def entry(self, children: Children) -> tuple[s.Expression, s.Expression]:
        return children[0], children[1]

    def vars(self, children: Children) -> list[s.Var]:
        declarators, bounds, token = children
        kind: Any = token.lower() if token else "real"
        return [s.Var(str(name), domain, bounds, kind, name.place) for name, domain in declarators]

    def vars_kind_first(self, children: Children) -> list[s.Var]:
        return self.vars([children[0], children[2], children[1]])

    def chosen_vars(self, children: Children) -> list[s.Var]:
        declarators, _, members = children
        return [each._replace(members=members) for each in self.vars([declarators, None, None])]

    def values(self, children: Children) -> s.ValueList:
        return s.ValueList(tuple(children[1:-1]), _span_of(children))

    def bounds(self, children: Children) -> tuple[s.Expression, s.Expression]:
        return children[2], children[3]

    def declarator(self, children: Children) -> tuple[Token, tuple[s.Binder, ...]]:
        return children[0], tuple(children[2:-1])

    def signature(self, children: Children) -> tuple[Token, tuple[str, ...]]:
        name, _, *parameters, _ = children
        if name.lower() in BUILT_INS:
            raise LocatedError(f"`{name}` is a built-in function. Choose another name.", name.place)
        return name, _distinct([(str(each), each) for each in parameters])

    def function(self, children: Children) -> s.Function:
        return self.block_function([children[0], (), children[-1]])

    def block_function(self, children: Children) -> s.Function:
        (name, parameters), statements, result = children
        return s.Function(str(name), parameters, statements, result, name.place)

    def include(self, children: Children) -> s.Include:
        return s.Include(children[1][1:-1], children[1].place)

    def show(self, children: Children) -> s.Show:
        names = tuple(s.Reference(str(name), (), name.place) for name in children[1:])
        return s.Show(names, _span_of(children))

    def assignment(self, children: Children) -> s.Assignment:
        return s.Assignment(children[0], children[2], _span_of(children))

    def update(self, children: Children) -> s.Assignment:
        """`y += e` is `y = y + e`."""
        target, operator, value = children
        terms = (1.0, target), (1.0 if operator == "+=" else -1.0, value)
        return s.Assignment(target, s.Terms(terms, _span_of(children)), _span_of(children))

    def requirement(self, children: Children) -> s.Requirement:
        return s.Requirement(children[1], children[0].statement, _span_of(children))

    def objective(self, children: Children) -> s.Objective:
        sense: Literal["minimize", "maximize"]
        sense = "minimize" if children[0].type == "MINIMIZE" else "maximize"
        return s.Objective(sense, children[1], _span_of(children))

    def conditional(self, children: Children) -> s.If:
        return s.If(tuple(children), children[0].place)

    def case(self, children: Children) -> s.Case:
        token, test, body = children
        return s.Case(
            "if" if token.type == "IF" else "else if", test, body, _span_of([token, test])
        )

    def else_case(self, children: Children) -> s.Case:
        return s.Case("else", None, children[1], children[0].place)

    def either(self, children: Children) -> s.Either:
        cases = [
            case._replace(label=case.label or number) for number, case in enumerate(children, 1)
        ]
        _distinct([(str(case.label), case) for case in cases])
        return s.Either(tuple(cases), children[0].place)

    def option(self, children: Children) -> s.Case:
        label = children[1] if len(children) == 3 else None
        text = "" if label is None else label[1:-1] if label.type == "STRING" else str(label)
        return s.Case(text, None, children[-1], _span_of([children[0], label or children[0]]))

    def loop(self, children: Children) -> s.Loop:
        return s.Loop(tuple(children[:-1]), children[-1], children[0].place)

    def binder(self, children: Children) -> s.Binder:
        pattern, _, collection = children
        names: Any = pattern.parts if isinstance(pattern, s.Group) else (pattern,)
        for name in names:
            if not isinstance(name, s.Reference) or name.index:
                raise LocatedError("Expected a name, as in `s in S` or `(a, b) in P`.", name.place)
        return s.Binder(
            _distinct([(name.name, name) for name in names]), collection, _span_of(children)
        )

    def unnamed_binder(self, children: Children) -> s.Binder:
        return s.Binder((), children[0], children[0].place)


class Builder(StatementBuilder):
    """Adds the rules for sets and expressions.

    Logic becomes calls: `a and b` is `all(a, b)`, and `a implies b` is `any(not a, b)`.
    """

    def set_name(self, children: Children) -> s.Reference:
        if not isinstance(children[0], s.Reference) or children[0].index:
            raise LocatedError("Expected a set: its name, `1..n` or `{a, b}`.", children[0].place)
        return children[0]

    def range(self, children: Children) -> s.Range:
        return s.Range(children[0], children[1], _span_of(children))

    def listing(self, children: Children) -> s.Listing:
        return s.Listing(tuple(children[1:-1]), _span_of(children))

    def implication(self, children: Children) -> s.Call:
        return self.disjunction([s.Not(children[0], children[0].place), children[1]])

    def disjunction(self, children: Children) -> s.Call:
        return s.Call("any", tuple(children), _span_of(children))

    def conjunction(self, children: Children) -> s.Call:
        return s.Call("all", tuple(children), _span_of(children))

    def denial(self, children: Children) -> s.Not:
        return s.Not(children[1], _span_of(children))

    def comparison(self, children: Children) -> s.Chain:
        relations: Children = [_RELATIONS.get(token, str(token)) for token in children[1::2]]
        return s.Chain(tuple(children[::2]), tuple(relations), _span_of(children))

    def membership(self, children: Children) -> s.Membership:
        return s.Membership(children[0], children[-1], _span_of(children))

    def exclusion(self, children: Children) -> s.Not:
        return s.Not(self.membership(children), _span_of(children))

    def sum(self, children: Children) -> s.Terms:
        signs = [1.0, *(_SIGNS[token.type] for token in children[1::2])]
        return s.Terms(tuple(zip(signs, children[::2], strict=True)), _span_of(children))

    def sign(self, children: Children) -> s.Terms | s.Number:
        sign, operand = _SIGNS[children[0].type], children[1]
        if isinstance(operand, s.Number):
            return s.Number(sign * operand.value + 0.0, _span_of(children))
        return s.Terms(((sign, operand),), _span_of(children))

    def product(self, children: Children) -> s.Factors:
        """`mod` binds like `*` and `/`: in `a*b mod c`, the product is what is divided."""
        operands = {"TIMES": [children[0]], "OVER": []}
        for token, operand in zip(children[1::2], children[2::2], strict=True):
            if token.type == "MOD":
                place = _span_of([children[0], operand])
                dividend = s.Factors(tuple(operands["TIMES"]), tuple(operands["OVER"]), place)
                remainder = s.Call(s.MOD_OPERATOR, (dividend, operand), place)
                operands = {"TIMES": [remainder], "OVER": []}
            else:
                operands[token.type].append(operand)
        return s.Factors(tuple(operands["TIMES"]), tuple(operands["OVER"]), _span_of(children))

    def value_if(self, children: Children) -> s.Conditional:
        return s.Conditional(tuple(children[1:-1]), children[-1], _span_of(children))

    def power(self, children: Children) -> s.Power:
        return s.Power(children[0], children[1], _span_of(children))

    def number(self, children: Children) -> s.Number:
        (token,) = children
        if token.type == "INF":
            return s.Number(math.inf, token.place)
        value = float(token.replace("−", "-").replace("–", "-"))
        if math.isinf(value):
            raise LocatedError("This is beyond the largest number, about 1.8e308.", token.place)
        return s.Number(value, token.place)

    def text(self, children: Children) -> s.Text:
        return s.Text(children[0][1:-1], children[0].place)

    def brackets(self, children: Children) -> s.Expression:
        if len(children) > 3:
            return s.Group(tuple(children[1:-1]), _span_of(children))
        inner = children[1]
        return inner if isinstance(inner, s.Reference) else inner._replace(place=_span_of(children))

    def call(self, children: Children) -> s.Call:
        name = BUILT_INS.get(children[0].lower(), str(children[0]))
        return s.Call(name, tuple(children[2:-1]), _span_of(children))

    def aggregate(self, children: Children) -> s.Aggregate:
        name, _, body, *clauses, _ = children
        if name.lower() not in AGGREGATES:
            message = f"Only {', '.join(AGGREGATES)} take a `for`, and `{name}` does not."
            raise LocatedError(message, name.place)
        return s.Aggregate(name.lower(), body, tuple(clauses), _span_of(children))

    def filter(self, children: Children) -> s.Expression:
        return children[1]

    def reference(self, children: Children) -> s.Reference:
        if len(children) == 1:
            return s.Reference(str(children[0]), (), children[0].place)
        return s.Reference(str(children[0]), tuple(children[2:-1]), _span_of(children))


def _span_of(children: Children) -> Place:
    first, last = children[0], children[-1]
    return first.place if first is last else span(first.place, last.place)


def _distinct(named: list[tuple[str, Any]]) -> tuple[str, ...]:
    """The names, none of which may be repeated."""
    seen: dict[str, None] = {}
    for name, node in named:
        if name in seen:
            raise LocatedError(f"`{name}` is repeated.", node.place)
        seen[name] = None
    return tuple(seen)
