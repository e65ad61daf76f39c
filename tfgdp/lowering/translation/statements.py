"""A program's statements, lowered in order."""

from collections.abc import Iterable, Sequence
from functools import partial

from tfgdp.deadline import in_time
from tfgdp.errors import Place
from tfgdp.language import program as node
from tfgdp.lowering.builder import GdpBuilder
from tfgdp.lowering.logic.chains import Case, lower_chain
from tfgdp.lowering.logic.disjunctions import DisjunctionBuilder, require
from tfgdp.lowering.lowered import ArmKey
from tfgdp.lowering.translation.expressions import lower_test, lower_value, names_summed
from tfgdp.model.expressions import Expression

_LONGEST_MIDDLE = 8
_MIDDLE = "(middle)"  # no rule can spell this name


class Statements:
    """Lowers statements into the builder's present term. `objective` is set once it is passed."""

    def __init__(self, builder: GdpBuilder) -> None:
        self._builder = builder
        self.entered: dict[Place, bool] = {}  # whether each written arm is in any pass
        self.objective: Expression | None = None

    @property
    def unreachable(self) -> list[Place]:
        """The written arms that are entered in no pass of the loops around them."""
        return [place for place, entered in self.entered.items() if not entered]

    def lower(self, statements: Iterable[node.Statement]) -> None:
        for statement in in_time(statements):
            self._builder.at = getattr(statement, "at", ())
            match statement:
                case node.Assign():
                    self._assign(statement)
                case node.Require():
                    self._require(statement.condition)
                case node.If():
                    self._if(statement)
                case node.Either():
                    self._either(statement)
                case node.Objective():
                    self.objective = lower_value(self._builder, statement.value)

    def _assign(self, assign: node.Assign) -> None:
        builder = self._builder
        if _adds_to_itself(assign):
            builder.totals.add(assign.key)
        is_new = assign.key not in builder.names.entries
        builder.assign(assign.key, lower_value(builder, assign.value), assign.place, is_new)

    def _require(self, condition: node.Condition) -> None:
        if isinstance(condition, node.And):
            for operand in self._with_one_middle(condition.operands):
                self._require(operand)
        else:
            require(self._builder, lower_test(self._builder, condition))

    def _with_one_middle(self, parts: Sequence[node.Condition]) -> Sequence[node.Condition]:
        """In `low <= long sum <= high`, the sum gets a variable, so that it is one row."""
        match parts:
            case node.Compare(right=node.Sum() as middle) as low, node.Compare() as high:
                builder, name = self._builder, node.Name(_MIDDLE)
                is_long = middle is high.left and len(middle.terms) > _LONGEST_MIDDLE
                if is_long and builder.term is builder.root:
                    value = lower_value(builder, middle)
                    builder.names[_MIDDLE] = builder.as_variable(value, "sum", low.place)
                    return low._replace(right=name), high._replace(left=name)
        return parts

    def _if(self, statement: node.If) -> None:
        cases = []
        for arm in statement.arms:
            if not _is_implicit(arm, statement):
                self.entered.setdefault(arm.place, False)
            test = partial(lower_test, self._builder, arm.test)
            body = partial(self._enter, statement, arm)
            cases.append(Case(str(arm.label), arm.place, test, body))
        lower_chain(self._builder, statement.place, cases, _assigned_in(statement))

    def _enter(self, statement: node.If | node.Either, arm: node.Arm) -> None:
        if not _is_implicit(arm, statement):
            self.entered[arm.place] = True
        if _is_written(statement):
            self._builder.term.arms.append(ArmKey(statement.number, arm.label, arm.place.line))
        self.lower(arm.body)

    def _either(self, statement: node.Either) -> None:
        disjunction = DisjunctionBuilder(
            self._builder, "either", statement.place, _assigned_in(statement)
        )
        for arm in statement.arms:
            self.entered.setdefault(arm.place, False)
            with disjunction.arm(str(arm.label), arm.place):
                self._enter(statement, arm)
        disjunction.close()


def _assigned_in(statement: node.Statement) -> dict[str, None]:
    """The names that a statement may assign, in the order of the text."""
    return {each.key: None for each in node.walk([statement]) if isinstance(each, node.Assign)}


def _adds_to_itself(assign: node.Assign) -> bool:
    """As in `total = total + x`, or `stock[t] = stock[t - 1] + x`."""
    name = assign.key.partition("[")[0]
    return any(key.partition("[")[0] == name for key in names_summed(assign.value))


def _is_implicit(arm: node.Arm, statement: node.If | node.Either) -> bool:
    """Whether the arm is not in the text: a missing `else`, or a guard around a call."""
    return arm.place == statement.place and (arm.label == "else" or not _is_written(statement))


def _is_written(statement: node.If | node.Either) -> bool:
    return isinstance(statement, node.Either) or statement.is_written
