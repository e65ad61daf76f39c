"""Rules: a rule file with its data, to run on numbers or to turn into Pyomo."""

import os
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from tfgdp.errors import TfgdpError
from tfgdp.language.checking.names import check_names
from tfgdp.language.choices import choices_from
from tfgdp.language.data import Data, load_data, refuse_unreadable
from tfgdp.language.fixing import with_fixed_inputs
from tfgdp.language.interpreter import run
from tfgdp.language.outcome import Evaluation
from tfgdp.language.parsing.parser import parse_text, read_rules
from tfgdp.language.program import Program
from tfgdp.language.unrolling.unroll import unroll


class Rules:
    """Made by `load` or `parse`. Params with no value yet can be given to `evaluate` or `block`."""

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
        """Run the rules on numbers: a value for each `var`, and for any `param` to override.

        `choose` names the blocks to take in `either`s; otherwise the first that holds is taken.
        """
        given = load_data([inputs, named], self._syntax, "evaluate")
        data = load_data([self._data, given], self._syntax)
        program = unroll(self._syntax, data) if self._sets_constants(given) else self._unrolled
        return Evaluation(run(program, data.inputs(program), choices_from(program, choose)))

    def to_pyomo(self, *, margin: float | None = None) -> Any:
        """A ConcreteModel with real Disjunctions, a Var for each name, and the objective.

        `margin` is how far a strict test has to be passed. By default it follows from its range.
        """
        from pyomo.core import ConcreteModel

        from tfgdp.embedding.block import embed

        return embed(ConcreteModel(name="rules"), self._syntax, self._data, {}, margin)

    def block(
        self, bindings: Mapping[str, Any] | None = None, /, *, margin: Any = None, **named: Any
    ) -> Any:
        """The rules as a Block for your own model, which has each name's final value.

        Bind a `var` or a `param` to a Pyomo variable, parameter, expression or number. If the
        rules declare `margin` themselves, it is bound like any other name unless `bindings` has it.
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
    """Read a rule file. `data` is a file, a dict or a pandas frame, or a list of them."""
    return Rules(read_rules(path), os.fspath(path), data)


def parse(text: str, data: Any = None) -> Rules:
    """Like `load`, from the text itself."""
    if not isinstance(text, str):
        raise TfgdpError(f"Expected the text of a rule file, not {type(text).__name__}.")
    return Rules(text, "<text>", data)
