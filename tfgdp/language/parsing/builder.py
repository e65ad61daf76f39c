"""Build the syntax tree. The parser calls the method that is named after each rule."""

import math
from typing import Any, Literal

from tfgdp.errors import LocatedError, Place
from tfgdp.language import syntax as s
from tfgdp.language.arithmetic import FUNCTIONS
from tfgdp.language.parsing.tokens import Word
from tfgdp.language.syntax import span

AGGREGATES = ("sum", "min", "max", "any", "all")
BUILT_INS = {name: name for name in (*FUNCTIONS, *AGGREGATES)} | {"ln": "log"}

_RELATIONS = {"=": "==", "<>": "!=", "≠": "!=", "≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">="}
_SIGNS = {"PLUS": 1.0, "MINUS": -1.0}

Parts = list[Any]


class StatementBuilder:
    def start(self, parts: Parts) -> tuple[s.Statement, ...]:
        return parts[0]

    def block(self, parts: Parts) -> tuple[s.Statement, ...]:
        """One line may declare several names, which come as a list."""
        return tuple(each for part in parts for each in (part if type(part) is list else [part]))

    def sets(self, parts: Parts) -> Parts:
        return parts

    params = declarators = sets

    def set(self, parts: Parts) -> s.Set:
        return s.Set(str(parts[0]), parts[-1], parts[0].place)

    def param(self, parts: Parts) -> s.Param:
        name, domain = parts[0]
        return s.Param(str(name), domain, parts[-1], name.place)

    def entries(self, parts: Parts) -> s.Entries:
        return s.Entries(tuple(parts[1:-1]), _whole(parts))

    def entry(self, parts: Parts) -> tuple[s.Expression, s.Expression]:
        return parts[0], parts[1]

    def vars(self, parts: Parts) -> list[s.Var]:
        declarators, bounds, word = parts
        kind = word.lower() if word else "real"
        return [s.Var(str(name), domain, bounds, kind, name.place) for name, domain in declarators]  # type: ignore[arg-type]

    def vars_kind_first(self, parts: Parts) -> list[s.Var]:
        return self.vars([parts[0], parts[2], parts[1]])

    def bounds(self, parts: Parts) -> tuple[s.Expression, s.Expression]:
        return parts[2], parts[3]

    def declarator(self, parts: Parts) -> tuple[Word, tuple[s.Binder, ...]]:
        return parts[0], tuple(parts[2:-1])

    def function(self, parts: Parts) -> s.Function:
        name, _, *parameters, _, _, body = parts
        if name.lower() in BUILT_INS:
            raise LocatedError(f"`{name}` is a built-in function. Choose another name.", name.place)
        return s.Function(str(name), _distinct([(str(p), p) for p in parameters]), body, name.place)

    def assignment(self, parts: Parts) -> s.Assignment:
        return s.Assignment(parts[0], parts[2], _whole(parts))

    def requirement(self, parts: Parts) -> s.Requirement:
        return s.Requirement(parts[1], parts[0].statement, _whole(parts))

    def objective(self, parts: Parts) -> s.Objective:
        sense: Literal["minimize", "maximize"]
        sense = "minimize" if parts[0].type == "MINIMIZE" else "maximize"
        return s.Objective(sense, parts[1], _whole(parts))

    def conditional(self, parts: Parts) -> s.If:
        return s.If(tuple(parts), parts[0].place)

    def case(self, parts: Parts) -> s.Case:
        word, test, body = parts
        return s.Case("if" if word.type == "IF" else "else if", test, body, _whole([word, test]))

    def line_case(self, parts: Parts) -> s.Case:
        return self.case([parts[0], parts[1], (parts[2],)])

    def block_else(self, parts: Parts) -> s.Case:
        return s.Case("else", None, parts[1], parts[0].place)

    def line_else(self, parts: Parts) -> s.Case:
        return self.block_else([parts[0], (parts[1],)])

    def either(self, parts: Parts) -> s.Either:
        cases = [case._replace(label=case.label or number) for number, case in enumerate(parts, 1)]
        _distinct([(str(case.label), case) for case in cases])
        return s.Either(tuple(cases), parts[0].place)

    def option(self, parts: Parts) -> s.Case:
        label = parts[1] if len(parts) == 3 else None
        text = "" if label is None else label[1:-1] if label.type == "STRING" else str(label)
        return s.Case(text, None, parts[-1], _whole([parts[0], label or parts[0]]))

    def loop(self, parts: Parts) -> s.Loop:
        return s.Loop(tuple(parts[:-1]), parts[-1], parts[0].place)

    def binder(self, parts: Parts) -> s.Binder:
        pattern, _, collection = parts
        names: Any = pattern.parts if isinstance(pattern, s.Group) else (pattern,)
        for name in names:
            if not isinstance(name, s.Reference) or name.index:
                raise LocatedError("Expected a name, as in `s in S` or `(a, b) in P`.", name.place)
        return s.Binder(_distinct([(name.name, name) for name in names]), collection, _whole(parts))

    def unnamed_binder(self, parts: Parts) -> s.Binder:
        return s.Binder((), parts[0], parts[0].place)


class Builder(StatementBuilder):
    """Logic becomes calls: `a and b` is `all(a, b)`, and `a implies b` is `any(not a, b)`."""

    def set_name(self, parts: Parts) -> s.Reference:
        if not isinstance(parts[0], s.Reference) or parts[0].index:
            raise LocatedError("Expected a set: its name, `1..n` or `{a, b}`.", parts[0].place)
        return parts[0]

    def range(self, parts: Parts) -> s.Range:
        return s.Range(parts[0], parts[1], _whole(parts))

    def listing(self, parts: Parts) -> s.Listing:
        return s.Listing(tuple(parts[1:-1]), _whole(parts))

    def implication(self, parts: Parts) -> s.Call:
        return self.disjunction([s.Not(parts[0], parts[0].place), parts[1]])

    def disjunction(self, parts: Parts) -> s.Call:
        return s.Call("any", tuple(parts), _whole(parts))

    def conjunction(self, parts: Parts) -> s.Call:
        return s.Call("all", tuple(parts), _whole(parts))

    def denial(self, parts: Parts) -> s.Not:
        return s.Not(parts[1], _whole(parts))

    def comparison(self, parts: Parts) -> s.Chain:
        relations: Parts = [_RELATIONS.get(word, str(word)) for word in parts[1::2]]
        return s.Chain(tuple(parts[::2]), tuple(relations), _whole(parts))

    def membership(self, parts: Parts) -> s.Membership:
        return s.Membership(parts[0], parts[-1], _whole(parts))

    def exclusion(self, parts: Parts) -> s.Not:
        return s.Not(self.membership(parts), _whole(parts))

    def sum(self, parts: Parts) -> s.Terms:
        signs = [1.0, *(_SIGNS[word.type] for word in parts[1::2])]
        return s.Terms(tuple(zip(signs, parts[::2], strict=True)), _whole(parts))

    def sign(self, parts: Parts) -> s.Terms | s.Number:
        sign, operand = _SIGNS[parts[0].type], parts[1]
        if isinstance(operand, s.Number):
            return s.Number(sign * operand.value + 0.0, _whole(parts))
        return s.Terms(((sign, operand),), _whole(parts))

    def product(self, parts: Parts) -> s.Factors:
        operands = {"TIMES": [parts[0]], "OVER": []}
        for word, operand in zip(parts[1::2], parts[2::2], strict=True):
            operands[word.type].append(operand)
        return s.Factors(tuple(operands["TIMES"]), tuple(operands["OVER"]), _whole(parts))

    def power(self, parts: Parts) -> s.Power:
        return s.Power(parts[0], parts[1], _whole(parts))

    def number(self, parts: Parts) -> s.Number:
        (word,) = parts
        if word.type == "INF":
            return s.Number(math.inf, word.place)
        value = float(word.replace("−", "-").replace("–", "-"))
        if math.isinf(value):
            raise LocatedError("This is beyond the largest number, about 1.8e308.", word.place)
        return s.Number(value, word.place)

    def text(self, parts: Parts) -> s.Text:
        return s.Text(parts[0][1:-1], parts[0].place)

    def brackets(self, parts: Parts) -> s.Expression:
        if len(parts) > 3:
            return s.Group(tuple(parts[1:-1]), _whole(parts))
        inner = parts[1]
        return inner if isinstance(inner, s.Reference) else inner._replace(place=_whole(parts))

    def call(self, parts: Parts) -> s.Call:
        name = BUILT_INS.get(parts[0].lower(), str(parts[0]))
        return s.Call(name, tuple(parts[2:-1]), _whole(parts))

    def aggregate(self, parts: Parts) -> s.Aggregate:
        name, _, body, *clauses, _ = parts
        if name.lower() not in AGGREGATES:
            message = f"Only {', '.join(AGGREGATES)} take a `for`, and `{name}` does not."
            raise LocatedError(message, name.place)
        return s.Aggregate(name.lower(), body, tuple(clauses), _whole(parts))

    def filter(self, parts: Parts) -> s.Expression:
        return parts[1]

    def reference(self, parts: Parts) -> s.Reference:
        return s.Reference(str(parts[0]), tuple(parts[2:-1]), _whole(parts))


def _whole(parts: Parts) -> Place:
    first, last = parts[0], parts[-1]
    return first.place if first is last else span(first.place, last.place)


def _distinct(named: list[tuple[str, Any]]) -> tuple[str, ...]:
    seen: dict[str, None] = {}
    for name, node in named:
        if name in seen:
            raise LocatedError(f"`{name}` is repeated.", node.place)
        seen[name] = None
    return tuple(seen)
