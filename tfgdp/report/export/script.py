"""A rule file's disjunctive model as a Pyomo.GDP script that needs no tfgdp.

The script is for people to read and change. It has a Var for each name of the rules, a Disjunct for
each branch, and each line of the rules quoted above its rows.
"""

import keyword
import math
import textwrap
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from string import Template

import pyomo.environ as pyo

from tfgdp.compile import compile
from tfgdp.errors import Place
from tfgdp.language.limits import deep_recursion
from tfgdp.language.program import Index, Program
from tfgdp.model.disjunctive import Term, Variable
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.functions import Function
from tfgdp.model.margins import with_margins
from tfgdp.model.ranges import Interval
from tfgdp.report.export.formats import expanded
from tfgdp.report.export.model import add_final_values
from tfgdp.report.export.names import on_line, row_name, variable_names
from tfgdp.report.export.pyomo_formats import ATTRIBUTES
from tfgdp.report.notation import Notation
from tfgdp.report.terminal import printable
from tfgdp.rules import Rules
from tfgdp.version import __version__

_LONGEST_SUM = 12  # Python itself can't compile thousands of `+` in a row
_LONGEST_COMMENT = 200
_USED_BY_THE_TEMPLATE = ("any_point", "never_empty", "never_empty_row")
_ATTRIBUTES_OF_A_DISJUNCT = ("indicator_var", "binary_indicator_var")


def transformation_for(method: str) -> str:
    """Pyomo's own transformation of that name if there is one, and otherwise its hull."""
    return f"gdp.{method}" if f"gdp.{method}" in pyo.TransformationFactory else "gdp.hull"


@deep_recursion()
def script(rules: Rules, method: str, margin: float | None) -> str:
    """The text of the script."""
    writer = _Writer(rules._program, margin)
    body = "\n".join(writer.lines()).strip()
    is_linear = not any(row.expression.calls for row in writer.model.root.rows)
    return Template(Path(__file__).with_name("script.py.txt").read_text()).substitute(
        version=__version__,
        file=_comment(Path(rules._syntax.file).name),
        body=textwrap.indent(body, "    "),
        transformation=transformation_for(method),
        solver="highs" if is_linear else "scip_direct",
        shown=", ".join(writer.shown),
    )


class _Python(Notation):
    """The notation of a Pyomo script."""

    TIMES, OVER, TO_THE = " * ", " / ", " ** "

    def row(self, row: Row) -> str:
        if row.expression.calls:
            row = row._replace(expression=expanded(row.expression, lambda f: hasattr(pyo, f.name)))
        return super().row(row)

    def total(self, summands: list[tuple[bool, str]]) -> str:
        if len(summands) <= _LONGEST_SUM:
            return super().total(summands)
        lines = (f"    {'-' * is_negative}{text},\n" for is_negative, text in summands)
        return f"sum([\n{''.join(lines)}])"

    def number(self, value: float) -> str:
        return repr(value + 0.0).removesuffix(".0") if math.isfinite(value) else "None"

    def function(self, function: Function) -> str:
        return f"pyo.{function.name}" if hasattr(pyo, function.name) else function.name


class _Writer:
    """Writes the body of the script's `build_model`, in which the model is `m`."""

    def __init__(self, program: Program, margin: float | None) -> None:
        # Given bounds, if only an empty set of them, the inputs keep the rules' units.
        lowered = compile(program, bounds={}, names=program.parts).disjunctive
        self.model = with_margins(lowered, margin)
        numbers = lowered.inputs | add_final_values(self.model, lowered, lowered.values)
        self._by_name: dict[str, dict[Index, int]] = {}
        for key, (name, index) in program.parts.items():
            if key in numbers:
                self._by_name.setdefault(name, {})[index] = numbers[key]
        self._has_includes = program.has_includes
        self.shown: list[str] = []  # the Vars that the script prints
        self._references: dict[int, str] = {}  # the Python for each variable, by its number
        self._python = _Python(self._references)
        self._taken = {*ATTRIBUTES, *_USED_BY_THE_TEMPLATE, *_ATTRIBUTES_OF_A_DISJUNCT}
        self._counts: dict[str, int] = {}
        self._rows: list[tuple[str, Row]] = []  # each with the block that holds it

    def lines(self) -> Iterator[str]:
        model = self.model
        yield "# The inputs, and the final value of each other name"
        for name, numbers in self._by_name.items():
            yield from self._named_var(name, numbers)
        if lines := list(self._other_vars()):
            yield from ["\n# The steps on the way, and the parts of tests", *lines]
        if lines := list(self._contents(model.root, "m")):
            yield from ["\n# The branches: exactly one of each Disjunction holds", *lines]
        yield from self._constraints()
        if model.sense and model.objective:
            objective = f"expr={self._python.expression(model.objective)}, sense=pyo.{model.sense}"
            yield f"\nm.{self._identifier('objective')} = pyo.Objective({objective})"

    def _named_var(self, name: str, numbers: dict[Index, int]) -> Iterator[str]:
        """The Var of one name of the rules, with the settings of each member if they differ."""
        var = f"m.{self._identifier(name)}"
        self.shown.append(var)
        members = {index: index[0] if len(index) == 1 else index for index in numbers if index}
        for index, number in numbers.items():
            self._references[number] = f"{var}[{members[index]!r}]" if index else var
        settings = {n: self._settings(self.model.variables[n]) for n in numbers.values()}
        first, *others = settings.values()
        are_alike = all(other == first for other in others)
        arguments = [repr(list(members.values()))] if members else []
        yield f"{var} = pyo.Var({', '.join(arguments + (first if are_alike else []))})"
        if not are_alike:
            for number, own in settings.items():
                yield from (f"{self._references[number]}.{s.replace('=', ' = ')}" for s in own)

    def _other_vars(self) -> Iterator[str]:
        """A Var for each other variable but the indicators, which their Disjuncts bring along."""
        if () in self.model.root.clauses:  # a row that can't hold needs a variable all the same
            never = self.model.add(
                Variable("value", "never", self.model.root.source, Interval(0, 0))
            )
            self._rows.append(("m", Row(1 - Expression.of(never), "<=", self.model.root.source)))
        for number, name in variable_names(self.model).items():
            variable = self.model.variables[number]
            if number not in self._references and variable.kind != "indicator":
                self._references[number] = f"m.{self._identifier(name)}"
                yield f"{self._references[number]} = pyo.Var({', '.join(self._settings(variable))})"

    def _settings(self, variable: Variable) -> list[str]:
        lower, upper = map(self._python.number, variable.bounds[:2])
        bounds = [] if lower == upper == "None" else [f"bounds=({lower}, {upper})"]
        if not variable.is_discrete:
            return bounds
        is_binary = (lower, upper) == ("0", "1")
        return ["domain=pyo.Binary"] if is_binary else ["domain=pyo.Integers", *bounds]

    def _contents(self, parent: Term, block: str) -> Iterator[str]:
        """Declare the Disjuncts inside a term, and keep its rows and clauses for later."""
        self._rows += [(block, row) for row in parent.rows if not row.expression.is_constant]
        for clause in parent.clauses:
            if literals := (~parent.indicator, *clause) if parent.indicator else clause:
                source = self.model.variables[literals[0].variable].source
                row = Expression.sum(literal.expression for literal in literals) >= 1
                self._rows += (
                    [] if row.expression.is_constant else [("m", row._replace(source=source))]
                )
        for disjunction in parent.disjunctions:
            terms = disjunction.terms
            names = [self._identifier(on_line(_label(term), term.source)) for term in terms]
            yield from (f"{name} = {block}.{name} = Disjunct()" for name in names)
            choice = self._identifier(on_line(f"{disjunction.label}_choice", disjunction.source))
            yield f"{block}.{choice} = Disjunction(expr=[{', '.join(names)}])"
            for position, (name, term) in enumerate(zip(names, terms, strict=True)):
                assert term.indicator is not None
                # The Disjunction itself makes its second binary the opposite of its first.
                if not (len(terms) == 2 and position and terms[0].indicator == ~term.indicator):
                    self._bind_indicator(term, f"{name}.binary_indicator_var")
                yield from self._contents(term, name)

    def _bind_indicator(self, term: Term, binary: str) -> None:
        """Let the Disjunct's binary be the term's indicator, or tie it to the one that exists."""
        assert term.indicator is not None
        number, positive = term.indicator
        if number not in self._references:
            self._references[number] = binary if positive else f"(1 - {binary})"
            return
        own = self.model.add(Variable("indicator", term.label, term.source, Interval(0, 1), True))
        self._references[own] = binary
        tie = Expression.of(own) - term.indicator.expression
        self._rows.append(("m", Row(tie, "==", term.source, defines=own)))

    def _constraints(self) -> Iterator[str]:
        """The rows in the order of the rules' lines, and then those of the final values."""
        quoted = None
        for block, row in sorted(self._rows, key=lambda each: _position(each[1].source.place)):
            if (position := _position(place := row.source.place)) != quoted:
                of_file = f" of {Path(place.file).name}" if self._has_includes else ""
                quote = _comment(f"Line {place.line}{of_file}: {place.text.strip()}")
                yield f"\n# {quote}" if place.line else "\n# The final values"
                quoted = position
            name = self._identifier(row_name(self.model, row))
            yield f"{block}.{name} = pyo.Constraint(expr={self._python.row(row)})"

    def _identifier(self, name: str) -> str:
        """The nearest name that Python and Pyomo allow, and that is not in use yet."""
        letters = unicodedata.normalize("NFKC", name)  # as Python does
        word = "".join(c if f"a{c}".isidentifier() else "_" for c in letters.replace("]", ""))
        word = word if word[:1].isalpha() else f"v{word}"
        new = word = f"{word}_" if keyword.iskeyword(word) or word in ATTRIBUTES else word
        while new in self._taken:
            self._counts[word] = self._counts.get(word, 1) + 1
            new = f"{word}_{self._counts[word]}"
        self._taken.add(new)
        return new


def _position(place: Place) -> tuple[bool, str, int]:
    """A key by which rows are in the order of their files and lines, and then those with none."""
    return not place.line, place.file, place.line


def _label(term: Term) -> str:
    return "_".join(["block"] * term.label.isdigit() + [term.label, *map(str, term.source.at)])


def _comment(text: str) -> str:
    shown = printable(text.replace("\t", " "))
    return shown if len(shown) <= _LONGEST_COMMENT else f"{shown[:_LONGEST_COMMENT]} ..."
