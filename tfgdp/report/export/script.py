"""A rule file's model as a Pyomo.GDP script that needs no tfgdp."""

import keyword
import re
import textwrap
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from string import Template
from typing import Any

import pyomo.core as pyo
from pyomo.gdp import Disjunct, Disjunction

from tfgdp.language.limits import deep_recursion
from tfgdp.report.export.labels import TAKEN_NAMES, line_in, unique
from tfgdp.report.export.python_text import PythonText, number
from tfgdp.rules import Rules
from tfgdp.version import __version__

_ROWS = {pyo.Constraint: "Constraint", pyo.LogicalConstraint: "LogicalConstraint"}
_EVERYWHERE = (pyo.Block, Disjunct)


@deep_recursion()
def script(rules: Rules, model: Any, method: str) -> str:
    rows = model.component_data_objects(pyo.Constraint, descend_into=_EVERYWHERE)
    is_linear = all(row.body.polynomial_degree() in (0, 1) for row in rows)
    writer = _Writer(model, rules._source)
    shown = model.component_objects(pyo.Var, descend_into=False)
    return Template(Path(__file__).with_name("script.py.txt").read_text()).substitute(
        version=__version__,
        file=_comment(Path(rules._syntax.file).name),
        body=textwrap.indent("\n".join(writer.lines()).strip(), "    "),
        # The rows in Disjuncts are linear, and on those True-False is the hull.
        transformation="gdp.bigm" if method == "bigm" else "gdp.hull",
        solver="highs" if is_linear else "scip_direct",
        shown=", ".join(map(writer.reference, shown)),
    )


class _Writer:
    """Plain blocks are left out, so that what they hold belongs to the model itself."""

    def __init__(self, model: Any, source: str) -> None:
        self._model, self._source = model, re.split(r"\r\n?|\n", source)
        components = list(model.component_objects(descend_into=_EVERYWHERE))
        names = unique([_identifier(component.local_name) for component in components])
        self._names = {id(each): name for each, name in zip(components, names, strict=True)}
        self._python = PythonText(self.reference)
        self._quoted: int | None = None

    def lines(self) -> Iterator[str]:
        model = self._model
        yield "# The inputs, and the final value of each other name"
        own = list(model.component_objects(pyo.Var, descend_into=False))
        yield from (line for variable in own for line in self._variable(variable))
        variables = model.component_objects((pyo.Var, pyo.BooleanVar))
        if steps := [variable for variable in variables if variable.parent_block() is not model]:
            yield "\n# The steps on the way, and the parts of tests"
            yield from (line for variable in steps for line in self._variable(variable))
        if choices := list(self._choices(model)):
            yield "\n# The branches: exactly one of each Disjunction holds"
            yield from choices
        rows = model.component_objects(tuple(_ROWS), descend_into=_EVERYWHERE)
        for row in sorted(rows, key=lambda row: line_in(row.local_name) or len(self._source) + 1):
            yield from self._rows(row)
        objective = next(model.component_data_objects(pyo.Objective), None)
        if objective is not None:
            sense = "minimize" if objective.is_minimizing() else "maximize"
            name, expression = self.reference(objective), self._python.of(objective.expr)
            yield f"\n{name} = pyo.Objective(expr={expression}, sense=pyo.{sense})"

    def reference(self, part: Any) -> str:
        component, holder = part.parent_component(), part.parent_block()
        if component.ctype is Disjunct:
            return self._names[id(component)]  # a local variable, however deep it lies
        if holder.ctype is Disjunct and part.ctype in (pyo.Var, pyo.BooleanVar):
            return f"{self.reference(holder)}.{part.local_name}"
        index = "" if part is component else f"[{part.index()!r}]"
        return self._attribute(component) + index

    def _attribute(self, component: Any) -> str:
        holder = component.parent_block()
        owner = self.reference(holder) if holder.ctype is Disjunct else "m"
        return f"{owner}.{self._names[id(component)]}"

    def _variable(self, variable: Any) -> Iterator[str]:
        name = self.reference(variable)
        if variable.ctype is pyo.BooleanVar:
            yield f"{name} = pyo.BooleanVar()"
            yield f"{name}.associate_binary_var({self.reference(variable.get_associated_binary())})"
            return
        index = [repr(list(variable))] if variable.is_indexed() else []
        ranges = {key: _range(each) for key, each in variable.items()}
        alike = len(set(ranges.values())) == 1
        settings = [f"{key}={text}" for key, text in next(iter(ranges.values()))] if alike else []
        yield f"{name} = pyo.Var({', '.join([*index, *settings])})"
        for index_of, own in {} if alike else ranges.items():
            yield from (f"{name}[{index_of!r}].{key} = {text}" for key, text in own)

    def _choices(self, block: Any) -> Iterator[str]:
        for choice in block.component_objects(Disjunction):
            names = list(map(self.reference, choice.disjuncts))
            for name, term in zip(names, choice.disjuncts, strict=True):
                yield f"{name} = {self._attribute(term)} = Disjunct()"
            yield f"{self._attribute(choice)} = Disjunction(expr=[{', '.join(names)}])"
            for term in choice.disjuncts:
                yield from self._choices(term)

    def _rows(self, rows: Any) -> Iterator[str]:
        line, name = line_in(rows.local_name), self._attribute(rows)
        if line and line != self._quoted:
            yield f"\n# Line {line}: {_comment(self._source[line - 1].strip())}"
        self._quoted = line
        if not rows.is_indexed():
            yield f"{name} = pyo.{_ROWS[rows.ctype]}(expr={self._python.of(rows.expr)})"
        elif len(rows):
            yield f"\n{name} = pyo.Constraint(pyo.Any)"
            yield from (f"{name}[{k!r}] = {self._python.of(row.expr)}" for k, row in rows.items())


def _range(variable: Any) -> tuple[tuple[str, str], ...]:
    domain = () if variable.is_continuous() else (("domain", f"pyo.{variable.domain.name}"),)
    if variable.bounds == variable.domain.bounds():
        return domain
    return *domain, ("bounds", f"({number(variable.lb)}, {number(variable.ub)})")


def _identifier(name: str) -> str:
    letters = unicodedata.normalize("NFKC", name)  # as Python does
    word = "".join(letter if f"a{letter}".isidentifier() else "_" for letter in letters)
    word = word if word[0].isalpha() else f"v{word}"
    return f"{word}_" if keyword.iskeyword(word) or word in TAKEN_NAMES else word


def _comment(text: str) -> str:
    shown = "".join(c if c.isprintable() else " " for c in text)
    return shown if len(shown) <= 200 else f"{shown[:200]} ..."
