"""All that touches Pyomo's private attributes, so that a new release can break only this file."""

import inspect
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any
from weakref import ref

from pyomo.common.numeric_types import native_types
from pyomo.core import Any as AnyIndex
from pyomo.core import Constraint, NonNegativeIntegers, RangeSet, Reals, Var
from pyomo.core.base import ConstraintData, VarData
from pyomo.core.expr import identify_mutable_parameters
from pyomo.gdp.transformed_disjunct import _TransformedDisjunct, _TransformedDisjunctData

from tfgdp.deadline import check_time

# The classes of the interfaces whose solvers take linear models only.
_LINEAR_INTERFACES = {"Highs", "GLPKSHELL", "CBCSHELL", "Cbc"}


def append_row(rows: Any, relation: Any) -> Any:
    """Like `ConstraintList.add`, without the checks of the index that take most of its time."""
    row = ConstraintData(relation, rows)
    row._index = len(rows._data)
    rows._data[row._index] = row
    return row


def append_variable(variables: Any, lower: float, upper: float, start: float | None) -> Any:
    """Like `VarList.add`, without its checks. The variable is continuous."""
    variable = VarData(variables)
    variable._index, variable._domain = len(variables._data), Reals
    variable._lb, variable._ub, variable._value = lower, upper, start
    variables._data[variable._index] = variable
    return variable


class TransformationBlockData(_TransformedDisjunctData):
    """A Disjunct's `transformation_block`.

    GDPopt relaxes its cuts as `gdp.bigm` would, whichever transformation it was told to use, and
    puts them in `transformedConstraints`. That is made on first use, since most models need none.
    """

    def __getattr__(self, name: str) -> Any:
        if name != "transformedConstraints":
            raise AttributeError(f"'{type(self).__name__}' object has no attribute '{name}'")
        self.add_component(name, rows := Constraint(AnyIndex))
        return rows


def retire_disjuncts(disjuncts: list[Any], block: Any) -> None:
    """Mark them as transformed, each with the Block of its own that Pyomo's tools look for."""
    # The index is finite, because `pyomo.dae` lists the index of every Block.
    markers = _TransformedDisjunct(RangeSet(0, len(disjuncts) - 1), dense=False)
    block.relaxedDisjuncts = markers
    for index, disjunct in enumerate(disjuncts):
        marker = markers._data[index] = TransformationBlockData(markers)
        marker._index, marker._src_disjunct = index, ref(disjunct)
        disjunct._transformation_block = ref(marker)
        disjunct._deactivate_without_fixing_indicator()


def retire_disjunction(disjunction: Any, selection: Any) -> None:
    """Mark it as transformed. `selection` is the row on its binaries."""
    disjunction._algebraic_constraint = ref(selection)
    disjunction.deactivate()


def reference_to(variables: list[Any]) -> Any:
    """Like `Reference`, whose index would show in `pprint` as a list of addresses."""
    reference = Var(NonNegativeIntegers, dense=False)
    reference.construct()
    reference._data = OrderedDict(enumerate(variables))  # any mapping but a dict is a reference
    reference.referent = "the Disjuncts' variables"
    return reference


def parameters_in_bounds(variable: Any) -> list[Any]:
    """The mutable Params that a variable's bounds depend on."""
    bounds = [each for each in (variable._lb, variable._ub) if type(each) not in native_types]
    return [each for bound in bounds for each in identify_mutable_parameters(bound)]


def is_called_by_a_linear_solver() -> bool:
    """Whether the interface of such a solver is on the call stack. Pyomo has no way to ask."""
    frame = inspect.currentframe()
    while frame is not None:
        caller = type(frame.f_locals.get("self"))
        if any(each.__name__ in _LINEAR_INTERFACES for each in caller.__mro__):
            return True
        frame = frame.f_back
    return False


def with_time_checks(transformation: Any) -> Any:
    """One of Pyomo's GDP transformations, which a time limit can cut short at any row."""

    def checked(step: Any, *arguments: Any, **options: Any) -> Any:
        check_time()
        return step(*arguments, **options)

    transformation.handlers[Constraint] = partial(checked, transformation.handlers[Constraint])
    for name in ("_setup_transform_disjunctionData", "_transform_disjunct"):
        setattr(transformation, name, partial(checked, getattr(transformation, name)))
    return transformation


@contextmanager
def hull_in_linear_time() -> Iterator[None]:
    """For each row, `gdp.hull` lists every member of each indexed variable that the row touches.

    It reads only those that are in the row, so for this while they are all that it is given.
    The patch is for the whole process, so the caller holds `pyomo_lock`.
    """
    from pyomo.gdp.plugins import hull

    original = getattr(hull, "OrderedVarRecorder", None)
    if original is None:
        yield
        return

    class OnlyThoseMet(original):  # type: ignore[misc, valid-type]
        def add(self, variable: Any) -> None:
            self.var_order[id(variable)] = len(self.var_order)
            if not variable.fixed:
                self.var_map[id(variable)] = variable

    hull.OrderedVarRecorder = OnlyThoseMet
    try:
        yield
    finally:
        hull.OrderedVarRecorder = original
