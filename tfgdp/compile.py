"""The one chain from rules to a solver's arrays: lower, reformulate, and make arrays.

Solving, explaining, comparing, exporting, embedding and site rules all start here, so what is
explained or exported is what is solved. Stages are imported as they are needed, which keeps the
command line quick to start, and leaves Pyomo out unless a method is one of its own.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING

from tfgdp.errors import TfgdpError, suggestion

if TYPE_CHECKING:
    import numpy as np

    from tfgdp.language.program import Program
    from tfgdp.lowering import LoweredProgram
    from tfgdp.model.algebraic import AlgebraicModel
    from tfgdp.model.disjunctive import DisjunctiveModel
    from tfgdp.reformulate.flat_model import FlatModel

# Each method's module has a function `reformulate(model)`, which is as `reformulate` below.
METHODS = {
    "true-false": "tfgdp.reformulate.true_false",
    "bigm": "tfgdp.pyomo_io.methods.big_m",
    "hull": "tfgdp.pyomo_io.methods.hull",
    "auto": "tfgdp.reformulate.auto",
}


class Compiled:
    """A program at each stage. The later stages are worked out when they are first read."""

    def __init__(self, program: "Program", disjunctive: "LoweredProgram", method: str) -> None:
        self.program, self.disjunctive, self.method = program, disjunctive, method

    @cached_property
    def reformulated(self) -> "FlatModel":
        """The model as rows alone, with strict rows taken as closed."""
        return reformulate(self.disjunctive, self.method)

    @cached_property
    def algebraic(self) -> "AlgebraicModel":
        """The same rows as arrays."""
        from tfgdp.model.algebraic import AlgebraicModel

        return AlgebraicModel.of(self.reformulated)

    @cached_property
    def columns(self) -> "np.ndarray":
        """The algebraic model's column for each variable, indexed by its number."""
        from tfgdp.model.algebraic import columns_of

        return columns_of(self.reformulated)


def compile(
    program: "Program",
    method: str = "true-false",
    *,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    names: Iterable[str] = (),
    every_branch: bool = False,
    every_range: bool = False,
) -> Compiled:
    """Compile a program, which is a rule file with its data.

    Args:
        method: A key of `METHODS`.
        bounds: For a program whose inputs stand for quantities of another model, their ranges.
            Such inputs keep their units. Otherwise an input with a tiny range is rescaled.
        names: The assigned names whose final values the model has to give. Other values are left
            out unless the objective or a requirement depends on them.
        every_branch: Give each branch an indicator, also where the optimum needs none, as in a
            convex piecewise cost. Then the model can be asked for other branches.
        every_range: Give the range of every name, and not only of those in `names`.

    Raises:
        MissingBoundError: A branch needs a bound that does not follow from the rules.
    """
    from tfgdp.lowering import lower

    check_method(method)
    lowered = lower(program, bounds, names, bounds is None, every_branch, every_range)
    return Compiled(program, lowered, method)


def reformulate(model: "DisjunctiveModel", method: str) -> "FlatModel":
    """A new model with rows in place of the disjunctions and clauses. The given one is unchanged.

    All variables keep their numbers, and the method's new ones follow. Each row keeps the source
    of the row or the disjunction that it states. A row that the bounds already state is left out,
    so bounds may be narrowed afterwards, but not widened.
    """
    from tfgdp.language.limits import deep_recursion, paused_gc

    check_method(method)
    function: Callable[..., FlatModel] = import_module(METHODS[method]).reformulate
    with deep_recursion(), paused_gc():
        return function(model)


def check_method(method: str) -> None:
    if not isinstance(method, str) or method not in METHODS:
        hint = suggestion(str(method), METHODS)
        raise TfgdpError(f"There is no method `{method}`. Choose from {', '.join(METHODS)}.{hint}")
