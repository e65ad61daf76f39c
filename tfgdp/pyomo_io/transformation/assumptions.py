"""What a reformulation took for granted about the Pyomo model, and whether it still holds.

The records are lists of Pyomo components, so they follow the model through a clone or a pickle.
Each check yields two phrases for a message: what was assumed, and the edit that has undone it.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from pyomo.core import Block, Constraint, LogicalConstraint, Objective, SOSConstraint
from pyomo.core.expr import identify_variables
from pyomo.dae import ContinuousSet
from pyomo.gdp import Disjunct, Disjunction
from pyomo.gdp.util import is_child_of

from tfgdp.model.intervals import Bounds, scale
from tfgdp.model.tolerances import FEASIBILITY
from tfgdp.pyomo_io.components import blocks_around, top_of, with_infinities
from tfgdp.pyomo_io.internals import is_called_by_a_linear_solver, parameters_in_bounds
from tfgdp.pyomo_io.reading.expressions import ExpressionReader
from tfgdp.pyomo_io.reading.variables import VariableTable, declared_bounds
from tfgdp.reformulate.bounds.boxes import Box, EmptyBoxError

BrokenAssumptions = Iterator[tuple[str, str]]

_GENERATED = "_pyomo_gdp_"  # how the Blocks of all GDP transformations are named
_LOGIC = (Disjunction, LogicalConstraint)


class Assumptions:
    """The assumptions behind the new rows of one Block."""

    def __init__(self) -> None:
        self.binaries: list[Any] = []  # if these are continuous, the model is a relaxation
        self.integers: list[Any] = []  # integer variables whose bounds were rounded
        self.fixed: list[Any] = []  # variables that must stay fixed, at any value
        self.coefficients: list[Any] = []  # fixed variables that multiply a binary
        self.booleans: list[tuple[Any, Any]] = []  # a BooleanVar, and the binary in its place
        self.resting: list[tuple[Any, float]] = []  # a local variable, and its value when unused
        self.transformed: list[Any] = []  # Disjuncts
        self.left_out: list[Any] = []  # deactivated Disjuncts
        self.in_other_rows: list[Any] = []  # constraints that went into other rows than their own
        self.inner: list[Assumptions] = []  # those of the guards inside transformed Disjuncts
        self._values: list[tuple[Any, Any]] = []
        self._bounds: list[tuple[Any, Bounds]] = []
        self._bodies: list[tuple[Any, Any]] = []
        self._rows: list[tuple[Any, Any, Any]] = []
        self._points: list[tuple[Any, Any, int]] = []
        self._blocks_in_time: list[tuple[Any, set[Any]]] = []
        self._locals: list[Any] = []
        self._owners: list[Any] = []
        self._users_of_locals: list[Any] = []

    def keep_values(self, leaves: Iterable[Any]) -> None:
        """These Params and fixed variables must keep their values."""
        self._values += [(leaf, leaf.value) for leaf in leaves]

    def keep_within(self, variable: Any, bounds: Bounds) -> None:
        """The variable's bounds must not grow past these."""
        self._bounds.append((variable, bounds))

    def keep_range_of(self, expression: Any, constant: bool) -> None:
        """The expression must keep its value if it is `constant`, and otherwise its range."""
        reader = ExpressionReader(VariableTable().number_of, False, freeze_fixed=constant)
        reader.read(expression)
        self.keep_bodies(reader.notes.named)
        leaves = [parameter.formula for parameter in reader.parameters]
        self.keep_values([*reader.notes.frozen, *(p for p in leaves if p.is_parameter_type())])
        for variable in () if constant else identify_variables(expression):
            self.keep_within(variable, declared_bounds(variable))
        if expression.is_variable_type() and expression.is_integer() and not constant:
            self.integers.append(expression)

    def keep_bodies(self, components: Iterable[Any]) -> None:
        """These constraints and named Expressions were copied, so they must not be rewritten."""
        self._bodies += [(each, each.expr) for each in components]

    def keep_in_force(self, row: Any, source: Any = None) -> None:
        """The row must stay active, and may only be tightened. A new row has a `source`."""
        self._rows.append((row, row.expr, source))

    def keep_points_of(self, component: Any) -> None:
        """The ContinuousSets that index this part of a Disjunct must get no new points."""
        self._points += [(component, each, len(each)) for each in _continuous_sets_of(component)]

    def keep_transformed_in_time(self, block: Any) -> None:
        """Discretizing must not leave the Block with siblings that are yet to be transformed."""
        for container in (each.parent_component() for each in (block, *blocks_around(block))):
            if container.is_indexed() and _continuous_sets_of(container):
                self._blocks_in_time.append((container, set(container)))

    def keep_local(self, variables: list[Any], owners: list[Any], model: Any) -> None:
        """Outside the Disjunct that owns each, no rows may use these but those that do now."""
        self._locals, self._owners = variables, owners
        self._users_of_locals = [user for user, _ in _uses(variables, model)]

    def parameters(self) -> list[Any]:
        """The mutable Params whose change could undo an assumption."""
        found = [leaf for leaf, _ in self._values if leaf.is_parameter_type()]
        found += [each for variable, _ in self._bounds for each in parameters_in_bounds(variable)]
        found += [each for inner in self.inner for each in inner.parameters()]
        return list({id(each): each for each in found}.values())

    def broken(self, model: Any) -> BrokenAssumptions:
        """The assumptions that no longer hold in the model, which is the outermost Block."""
        yield from self._new_points()
        yield from self._changed_values()
        yield from self._widened_ranges()
        yield from self._rewritten_bodies()
        yield from self._lifted_rows(model)
        yield from self._changed_disjuncts()
        yield from self._shared_locals(model)
        yield from self._new_products()
        for inner in self.inner:
            yield from inner.broken(model)

    def _new_points(self) -> BrokenAssumptions:
        for component, points, count in self._points:
            if len(points) != count:
                edit = f"it now has {len(points)}, and `pyomo.dae` adds no rows inside a Disjunct"
                yield (
                    f"'{points.name}', which indexes '{component.name}', having {count} points",
                    edit,
                )
        for container, indices in self._blocks_in_time:
            for block in (container[index] for index in container if index not in indices):
                for added in block.component_data_objects(_LOGIC, active=True):
                    edit = f"discretizing has added '{added.name}'"
                    yield f"all of '{container.name}' being transformed", edit

    def _changed_values(self) -> BrokenAssumptions:
        for leaf, kept in self._values:
            if not leaf.is_fixed() or leaf.value != kept:
                edit = f"it is now {leaf.value}" if leaf.is_fixed() else "it has been unfixed"
                yield f"'{leaf.name}' being fixed at {kept}", edit
        for variable in self.fixed:
            if not variable.fixed:
                yield f"'{variable.name}' being fixed", "it has been unfixed"
        for boolean, binary in self.booleans:
            if boolean.fixed and not (binary.fixed and binary.value == boolean.value):
                edit = f"it has been fixed to {boolean.value} and '{binary.name}' has not"
                yield f"'{boolean.name}' agreeing with its binary", edit

    def _widened_ranges(self) -> BrokenAssumptions:
        for variable, (lower, upper) in self._bounds:
            low, high = _range_of(variable)
            if (low < lower and _exceeds(lower, low)) or (high > upper and _exceeds(high, upper)):
                assumption = f"'{variable.name}' lying between {lower:g} and {upper:g}"
                yield assumption, _describe_range(variable)
        for variable in self.integers:
            if not variable.is_integer() and all(each.is_integer() for each in self.binaries):
                yield f"'{variable.name}' being an integer", f"its domain is now {variable.domain}"
        for variable, rest in self.resting:
            low, high = _range_of(variable)
            if _exceeds(low, rest) or _exceeds(rest, high) or (rest % 1 and variable.is_integer()):
                assumption = f"the local variable '{variable.name}' being {rest:g} in a false term"
                yield assumption, _describe_range(variable)

    def _rewritten_bodies(self) -> BrokenAssumptions:
        for component, body in self._bodies:
            if component.expr is not body and str(component.expr) != str(body):
                yield f"'{component.name}' being `{body}`", f"it is now `{component.expr}`"

    def _lifted_rows(self, model: Any) -> BrokenAssumptions:
        for row, relation, source in self._rows:
            in_force = top_of(row) is model and _is_in_force(row)
            if in_force and row.expr is relation:
                continue
            if _follows(relation, row.expr if in_force else None):
                continue
            edit = f"it is now `{row.expr}`" if in_force else "it has been deactivated or deleted"
            if source is None:
                yield f"the bounds that the row '{row.name}' implied as `{relation}`", edit
            else:
                yield f"the row '{row.name}', which states '{source.name}'", edit

    def _changed_disjuncts(self) -> BrokenAssumptions:
        for disjunct in self.left_out:
            if disjunct.active or not disjunct.indicator_var.fixed or disjunct.indicator_var.value:
                yield f"the Disjunct '{disjunct.name}' being left out", "it has been switched on"
        for disjunct in self.transformed:
            assumption = "the Disjunct '{}' having the rows that it had"
            if not disjunct.transformation_block.active:
                edit = "its transformation_block has been deactivated"
                yield assumption.format(disjunct.name), edit
            for added in _active_parts(disjunct):
                yield assumption.format(disjunct.name), f"'{added.name}' is new or active again"

    def _shared_locals(self, model: Any) -> BrokenAssumptions:
        if not self._locals:
            return
        earlier = set(map(id, self._users_of_locals))
        owners = dict(zip(map(id, self._locals), self._owners, strict=True))
        for user, variable in _uses(self._locals, model):
            if id(user) not in earlier and not is_child_of(owners[id(variable)], user):
                yield f"'{variable.name}' being local to its term", f"'{user.name}' now uses it"

    def _new_products(self) -> BrokenAssumptions:
        """The rows stay exact, so this matters only to a solver that would refuse them."""
        freed = next((each for each in self.coefficients if not each.fixed), None)
        if freed is not None and is_called_by_a_linear_solver():
            edit = (
                "it has been unfixed, so it now multiplies a binary. SCIP takes that, and this "
                "solver does not. The rows stay linear if it has bounds, or they have an M, "
                "when they are transformed"
            )
            yield f"'{freed.name}' being fixed", edit


def _continuous_sets_of(component: Any) -> list[Any]:
    return [each for each in component.index_set().subsets() if isinstance(each, ContinuousSet)]


def _range_of(variable: Any) -> Bounds:
    if variable.fixed and variable.value is not None:
        return variable.value, variable.value
    return with_infinities(variable.bounds)


def _describe_range(variable: Any) -> str:
    lower, upper = _range_of(variable)
    if variable.fixed:
        return f"it has been fixed at {lower:g}"
    return f"its bounds or domain ({variable.domain}) now give it the range {lower:g} to {upper:g}"


def _exceeds(number: float, limit: float) -> bool:
    """A script may fix a variable at a solver's value, a little outside its bounds."""
    return number - limit > FEASIBILITY * max(1.0, min(abs(number), abs(limit)))


def _is_in_force(row: Any) -> bool:
    """A row of a Disjunct that has since been transformed lives on in other rows."""
    *blocks, _ = blocks_around(row)
    if any(each.ctype is Disjunct and each.transformation_block is not None for each in blocks):
        return True
    return row.active and all(each.active for each in blocks)


def _follows(old: Any, new: Any) -> bool:
    """Whether the old relation is sure to hold, given the bounds and the new relation if any."""
    table = VariableTable()
    reader, box = ExpressionReader(table.number_of), Box(None, table.model.variables)
    try:
        rows = [] if new is None else [row for _, row in reader.rows_of(_standalone_row(new))]
        box.assume(rows)
        for row in rows:
            box.impose(row, exact=True)
        return all(
            scale(box.enclose_argument(row.expression), sign)[1] <= FEASIBILITY
            for _, row in reader.rows_of(_standalone_row(old))
            for sign in row.signs
        )
    except EmptyBoxError:
        return True  # the new relation can't hold, and the solver will say so


def _standalone_row(relation: Any) -> Any:
    row = Constraint(expr=relation)
    row.construct()
    return row


def _active_parts(disjunct: Any) -> Iterator[Any]:
    """Transforming a Disjunct deactivates all of these."""
    blocks = [disjunct]
    for block in blocks:
        for part in block.component_data_objects(
            (Constraint, LogicalConstraint, Disjunction, Block), descend_into=False
        ):
            if part.active and part.ctype is Block:
                blocks.append(part)
            elif part.active:
                yield part


def _written_by_the_user(model: Any) -> Iterator[Any]:
    """The rows and objectives that count: the active ones, and those of transformed Disjuncts."""
    waiting = [(model, False)]
    for block, transformed in waiting:
        for part in block.component_data_objects(
            (Constraint, Objective, SOSConstraint, Block, Disjunct), descend_into=False
        ):
            if part.ctype is Disjunct and part.transformation_block is not None:
                waiting.append((part, True))
            elif part.ctype not in (Block, Disjunct):
                if part.active or transformed:
                    yield part
            elif part.active and not part.local_name.startswith(_GENERATED):
                waiting.append((part, transformed))


def _uses(variables: list[Any], model: Any) -> Iterator[tuple[Any, Any]]:
    keys = set(map(id, variables))
    for user in _written_by_the_user(model):
        is_sos = user.ctype is SOSConstraint
        used = user.get_variables() if is_sos else identify_variables(user.expr)
        yield from [(user, variable) for variable in used if id(variable) in keys]
