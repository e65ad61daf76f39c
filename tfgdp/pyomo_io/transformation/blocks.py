"""The Block that holds new variables and rows, with a record of where they came from."""

from typing import Any

from pyomo.core import Any as AnyIndex
from pyomo.core import Binary, Block, Constraint, NonNegativeIntegers, Var, VarList

from tfgdp.model.expressions import Expression
from tfgdp.model.intervals import Bounds
from tfgdp.pyomo_io.expression_writer import to_relation
from tfgdp.pyomo_io.internals import append_row, append_variable
from tfgdp.pyomo_io.transformation.units import to_relation_with_units

BLOCK_NAME = "_pyomo_gdp_true_false_reformulation"


class Origins:
    """Where the new components came from. It is stored in the model, so it survives a clone.

    `variables` has the Pyomo variable for each number in its expressions. `has_units` says
    whether any variable or Param in them has units of measurement.
    """

    def __init__(self, variables: dict[int, Any], has_units: bool) -> None:
        self.variables = variables
        self.has_units = has_units
        self.copies_by_units: dict[str, Any] = {}  # all members of a Var have the same units
        self.rows: list[tuple[Any, Any]] = []  # a constraint, and a row that states it
        # Rows that state a constraint too, but that the model has no need of. See `lookup`.
        self.spare_rows: list[tuple[Any, Expression, bool]] = []
        self.parts: list[tuple[Any, Any, Expression]] = []  # a Disjunct, a variable, its true part
        self.copies: list[tuple[Any, Any]] = []  # a new variable, and its original
        self.ranges: list[tuple[Any, Bounds]] = []  # a variable, and its implied bounds


class BlockWriter:
    """Adds variables and rows to one such Block."""

    def __init__(self, block: Any) -> None:
        self.block = block
        self.origins: Origins = block._origins
        self._selections: dict[int, Any] = {}

    @classmethod
    def on_new_block(cls, variables: dict[int, Any], has_units: bool) -> "BlockWriter":
        block = Block(concrete=True)
        block.copies = Var(NonNegativeIntegers, dense=False)
        block.rows = Constraint(NonNegativeIntegers)
        block._origins = Origins(variables, has_units)
        return cls(block)

    def add_variable(self, bounds: Bounds, start: float | None = None, original: Any = None) -> Any:
        """Add a variable. A part or a copy of an `original` has the units of that."""
        units = original.get_units() if self.origins.has_units and original is not None else None
        copies = self.block.copies if units is None else self._copies_in(units)
        return append_variable(copies, *bounds, start)

    def _copies_in(self, units: Any) -> Any:
        known = self.origins.copies_by_units
        if str(units) not in known:
            known[str(units)] = Var(NonNegativeIntegers, dense=False, units=units)
            self.block.add_component(f"copies_{len(known)}", known[str(units)])
        return known[str(units)]

    def add_binary(self) -> Any:
        if self.block.component("binaries") is None:
            self.block.binaries = VarList(domain=Binary)
        return self.block.binaries.add()

    def add_relation(self, relation: Any) -> Any:
        return append_row(self.block.rows, relation)

    def add_row(self, body: Expression, equality: bool) -> Any:
        """State that the body is at most 0, or equal to it."""
        variables: Any = self.origins.variables
        if body.is_constant:  # solvers refuse a row with no variable, even to say that it fails
            body, variables = body + Expression.of(0), [self.add_variable((0.0, 0.0), 0.0)]
        write = to_relation_with_units if self.origins.has_units else to_relation
        return append_row(self.block.rows, write(body, equality, variables))

    def add_selection(self, disjunction: Any, body: Expression, equality: bool) -> Any:
        """State a Disjunction's row on its binaries, named and indexed as Pyomo's own are."""
        container = disjunction.parent_component()
        if (rows := self._selections.get(id(container))) is None:
            rows = Constraint(AnyIndex) if container.is_indexed() else Constraint()
            name = f"{container.getname()}_xor"
            if self.block.component(name) is not None:
                name += f"_{len(self._selections)}"
            self.block.add_component(name, rows)
            self._selections[id(container)] = rows
        return rows.add(disjunction.index(), to_relation(body, equality, self.origins.variables))
