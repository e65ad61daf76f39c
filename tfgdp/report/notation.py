"""The one printer of expressions, rows and clauses.

`Notation` writes them as a rule file would. LaTeX and Python are subclasses that change the
spelling. None of them knows a function by name: that comes from its entry in `model.functions`.
"""

from collections.abc import Mapping

from tfgdp.model.disjunctive import Clause, Variable
from tfgdp.model.expressions import Call, Expression, Row
from tfgdp.model.functions import POWER, PRODUCT, QUOTIENT, Function
from tfgdp.report import terminal

OPERATORS = (PRODUCT, QUOTIENT, POWER)  # the functions that are written with a sign
_MIRRORED = {"<=": ">=", "<": ">", "==": "=="}


def name_with_members(variable: Variable) -> str:
    """What a variable holds, and in which pass of the loops around it: `if[epoxy]`, `block 2`."""
    name = f"block {variable.name}" if variable.name.isdigit() else variable.name
    if not variable.source.at or "[" in name:
        return name
    return f"{name}[{','.join(map(str, variable.source.at))}]"


class Notation:
    """Prints over `names`, which gives the text of each variable by its number."""

    TIMES, OVER, TO_THE = "*", "/", "^"
    NOT, OR, FALSE = "not ", " or ", "false"

    def __init__(self, names: Mapping[int, str]) -> None:
        self.names = names

    def row(self, row: Row) -> str:
        """A row turned the way that one reads it: `y == 2*x + 1`, `8*x >= 40`."""
        left, right = _sides(row)
        weights = [*left.terms.values(), *(weight for weight, _ in left.calls), 1.0]
        if weights[0] < 0:
            return self.comparison(-left, _MIRRORED[row.relation], -right)
        return self.comparison(left, row.relation, right)

    def solver_row(self, row: Row) -> str:
        """A row as a solver gets it, with every variable on the left and its own signs."""
        constant = row.expression.constant
        return self.comparison(row.expression - constant, row.relation, Expression(-constant))

    def comparison(self, left: Expression, relation: str, right: Expression) -> str:
        return f"{self.expression(left)} {self.relation(relation)} {self.expression(right)}"

    def clause(self, clause: Clause) -> str:
        literals = (self.NOT * (not positive) + self.names[number] for number, positive in clause)
        return self.OR.join(literals) or self.FALSE

    def expression(self, expression: Expression) -> str:
        parts = [(c, self.names[number]) for number, c in expression.terms.items()]
        parts += [(weight, self._call(call)) for weight, call in expression.calls]
        summands = [
            (c < 0, text if abs(c) == 1 else f"{self.number(abs(c))}{self.TIMES}{text}")
            for c, text in parts
        ]
        if expression.constant or not summands:
            summands.append((expression.constant < 0, self.number(abs(expression.constant))))
        return self.total(summands)

    def total(self, summands: list[tuple[bool, str]]) -> str:
        """The sum of these texts, each of which comes with whether it is subtracted."""
        text = "".join(f" {'-' if is_negative else '+'} {part}" for is_negative, part in summands)
        return "-" * summands[0][0] + text[3:]

    def number(self, value: float) -> str:
        return terminal.number(value)

    def relation(self, relation: str) -> str:
        return relation

    def bracketed(self, text: str) -> str:
        return f"({text})"

    def function(self, function: Function) -> str:
        return function.name

    def quotient(self, dividend: Expression, divisor: Expression) -> str:
        return f"{self.operand(dividend)}{self.OVER}{self.operand(divisor)}"

    def power(self, base: Expression, exponent: Expression) -> str:
        return f"{self.operand(base)}{self.TO_THE}{self.operand(exponent)}"

    def operand(self, expression: Expression) -> str:
        """In brackets, unless it is one name, one number with no sign, or one function's call."""
        weights = [*expression.terms.values(), *(weight for weight, _ in expression.calls)]
        is_simple = weights == [1] and not expression.constant
        is_simple &= not any(call.function in OPERATORS for _, call in expression.calls)
        is_simple |= expression.is_constant and expression.constant >= 0
        text = self.expression(expression)
        return text if is_simple else self.bracketed(text)

    def _call(self, call: Call) -> str:
        if call.function is PRODUCT:
            return self.TIMES.join(map(self.operand, call.arguments))
        if call.function is QUOTIENT:
            return self.quotient(*call.arguments)
        if call.function is POWER:
            return self.power(*call.arguments)
        arguments = ", ".join(map(self.expression, call.arguments))
        return self.function(call.function) + self.bracketed(arguments)


def _sides(row: Row) -> tuple[Expression, Expression]:
    """The left side is what the row defines, if anything, and otherwise all but its constant."""
    body = row.expression
    if row.defines is not None and row.defines in body.terms:
        rest = {number: -c for number, c in body.terms.items() if number != row.defines}
        left = Expression(0.0, {row.defines: body.terms[row.defines]})
        return left, Expression(-body.constant, rest, (-body).calls)
    if row.defines is not None and body.calls:  # such as quotient*divisor == dividend
        return Expression(calls=body.calls), -Expression(body.constant, body.terms)
    return body - body.constant, Expression(-body.constant)
