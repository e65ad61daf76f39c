"""Rules: a rule file with its data, to run on numbers or to turn into Pyomo."""

import os
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from tfgdp.errors import TfgdpError
from tfgdp.language.checking.names import check_names
from tfgdp.language.choices import choices_from
from tfgdp.language.data import Data, load_data, refuse_unreadable
from tfgdp.language.fixing import as_numbers, with_fixed_inputs
from tfgdp.language.interpreter import run
from tfgdp.language.outcome import Evaluation
from tfgdp.language.parsing.parser import parse_text, read_rules
from tfgdp.language.program import Program
from tfgdp.language.unrolling.unroll import unroll


class Rules:
    """A rule file with its data, as `tfgdp.load` and `tfgdp.parse` return it.

    Pass it to `tfgdp.solve` to optimize, run it on numbers with `evaluate`, or make Pyomo
    components of it with `to_pyomo` or `block`. None of these changes it. A `param` that has no
    value yet can be given one in `evaluate` or `block`.
    """

    def __init__(self, source: str, file: str, data: Any = None) -> None:
        self._source = source
        self._syntax = parse_text(source, file)
        check_names(self._syntax)
        self._data = load_data(data(self._syntax) if callable(data) else data, self._syntax)
        refuse_unreadable(self._data, self._syntax)

    def __repr__(self) -> str:
        return f"<Rules {self._syntax.file}>"

    def evaluate(
        self, inputs: Mapping[str, Any] | None = None, /, *, choose: Any = None, **named: Any
    ) -> Evaluation:
        """Run the rules on numbers, with no solver.

        Args:
            inputs: A value for each `var`, and for any `param` to override, by name. An indexed
                name takes a mapping from its members to values.
            choose: The blocks to take in `either`s. Otherwise the first that holds is taken.
            **named: More inputs, as keywords.

        Returns:
            The value of each name, the branches taken, and the requirements that are not met.

        Raises:
            TfgdpError: An input is missing or unknown.
        """
        given = load_data([inputs, named], self._syntax, "evaluate")
        data = load_data([self._data, given], self._syntax)
        program = unroll(self._syntax, data) if self._sets_constants(given) else self._unrolled
        numbers = as_numbers(program, data.inputs(program))
        return Evaluation(run(program, numbers, choices_from(program, choose)))

    def to_pyomo(self, *, margin: float | None = None) -> Any:
        """Return the rules as a Pyomo GDP model, for any of Pyomo's transformations and solvers.

        Args:
            margin: How far a strict test such as `x > 5` has to be passed, since solvers know no
                strict inequality. By default it follows from the range of the test.

        Returns:
            A ConcreteModel with Disjunctions, a Var for each name, and the objective.

        Raises:
            TfgdpError: A `param` has no value, or a branch needs a bound that is lacking.
        """
        from pyomo.core import ConcreteModel

        from tfgdp.embedding.block import embed

        return embed(ConcreteModel(name="rules"), self._syntax, self._data, {}, margin)

    def block(
        self, bindings: Mapping[str, Any] | None = None, /, *, margin: Any = None, **named: Any
    ) -> Any:
        """Return the rules as a Block for a Pyomo model of your own.

        Args:
            bindings: For a `var` or a `param`, by name, the Pyomo variable, parameter, expression
                or number that it stands for. A `var` that is not bound gets a Var of its own.
            margin: As in `to_pyomo`. If the rules declare a name `margin` themselves, this binds
                that name instead, unless `bindings` has it.
            **named: More bindings, as keywords.

        Returns:
            A Block with a component for the final value of each name. The rules' objective, if
            they have one, is on it but deactivated.

        Raises:
            TfgdpError: A name is unknown, a `param` has no value, or a branch needs a bound that
                is lacking.
        """
        from pyomo.core import Block

        from tfgdp.embedding.block import embed

        named = {**(bindings or {}), **named}
        if margin is not None and "margin" in self._syntax.declarations().keys() - named.keys():
            named["margin"], margin = margin, None
        return embed(Block(concrete=True), self._syntax, self._data, named, margin)

    @cached_property
    def _unrolled(self) -> Program:
        return unroll(self._syntax, self._data, checked=True)

    @cached_property
    def _program(self) -> Program:
        """With each `var` that the data gives a value fixed at it."""
        return with_fixed_inputs(self._unrolled, self._data.inputs(self._unrolled))

    def _sets_constants(self, given: Data) -> bool:
        declared = self._syntax.declarations()
        params = (name for name in given.entries if not hasattr(declared[name], "bounds"))
        return bool(given.sets or given.columns or any(params))


def load(path: str | os.PathLike[str], data: Any = None) -> Rules:
    """Read a rule file.

    Args:
        path: The rule file.
        data: The members of its sets and the values of its params: a data file, a dict or a
            pandas frame, or a list of them.

    Raises:
        TfgdpError: A file can't be read, or has a mistake. The message names the place.
    """
    return Rules(read_rules(path), os.fspath(path), data)


def parse(text: str, data: Any = None) -> Rules:
    """Read rules from text.

    Args:
        text: The rules, as they would stand in a file.
        data: As in `load`.

    Raises:
        TfgdpError: The text or the data has a mistake. The message names the place.
    """
    if not isinstance(text, str):
        raise TfgdpError(f"Expected the text of a rule file, not {type(text).__name__}.")
    return Rules(text, "<text>", data)
