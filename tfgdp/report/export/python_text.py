"""Pyomo expressions as Python source."""

from collections.abc import Callable
from typing import Any

from pyomo.core import expr as nodes
from pyomo.core.expr.numvalue import is_potentially_variable, value

_RELATION, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
_LONGEST_SUM = 12  # Python itself can't compile thousands of `+` in a row


class PythonText:
    def __init__(self, reference: Callable[[Any], str]) -> None:
        """`reference` gives the source of a variable."""
        self._reference = reference

    def of(self, node: Any, least: int = _RELATION) -> str:
        text, strength = self._parsed(node)
        return text if strength >= least else f"({text})"

    def _parsed(self, node: Any) -> tuple[str, int]:
        if not is_potentially_variable(node):
            text = number(value(node))
            return text, _PRODUCT if text.startswith("-") else _ATOM
        if not node.is_expression_type() or node.is_named_expression_type():
            return self._reference(node), _ATOM
        if isinstance(node, nodes.SumExpression):
            return self._sum([self.of(term, _SUM) for term in node.args])
        if isinstance(node, nodes.NegationExpression):
            return f"-{self.of(node.args[0], _PRODUCT)}", _PRODUCT
        if isinstance(node, nodes.NotExpression):
            return f"~{self.of(node.args[0], _ATOM)}", _ATOM
        if isinstance(node, nodes.MonomialTermExpression) and value(node.args[0]) in (1, -1):
            return "-" * (value(node.args[0]) < 0) + self.of(node.args[1], _ATOM), _PRODUCT
        for kind, sign, strength, *needs in _OPERATORS:
            if isinstance(node, kind):
                return sign.join(map(self.of, node.args, needs)), strength
        name = {"or": "lor", "and": "land"}.get(node.getname(), node.getname())
        function = name if name == "abs" else f"pyo.{name}"
        return f"{function}({', '.join(map(self.of, node.args))})", _ATOM

    def _sum(self, terms: list[str]) -> tuple[str, int]:
        if len(terms) > _LONGEST_SUM:
            return "sum([\n" + "".join(f"    {term},\n" for term in terms) + "])", _ATOM
        rest = (f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in terms[1:])
        return "".join([*terms[:1], *rest]) or "0", _SUM


def number(amount: float | None) -> str:
    return "None" if amount is None else repr(float(amount) + 0.0).removesuffix(".0")


# Each with how strongly it binds, and how strongly its operands must.
_OPERATORS: list[tuple[Any, ...]] = [
    (nodes.EqualityExpression, " == ", _RELATION, _SUM, _SUM),
    (nodes.InequalityExpression, " <= ", _RELATION, _SUM, _SUM),
    (nodes.ProductExpression, " * ", _PRODUCT, _PRODUCT, _POWER),
    (nodes.DivisionExpression, " / ", _PRODUCT, _PRODUCT, _POWER),
    (nodes.PowExpression, " ** ", _POWER, _ATOM, _ATOM),
]
