"""A program's statements, lowered in order into a draft of the tree."""

from collections.abc import Iterable
from functools import partial

from tfgdp.deadline import in_time
from tfgdp.errors import Place
from tfgdp.language import program as node
from tfgdp.lowering.affine import Affine
from tfgdp.lowering.chain import Case, lower_chain
from tfgdp.lowering.draft import Draft
from tfgdp.lowering.expressions import lower_test, lower_value
from tfgdp.lowering.fork import Fork, require
from tfgdp.lowering.tree import ArmKey

# Longer sums get a variable. A running total may grow further first, since what the arms of an
# `if` add to it is merged without the rest.
_LONGEST_VALUE = 3
_LONGEST_TOTAL = 32


class Statements:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._entered: dict[Place, bool] = {}
        self._assigned: dict[int, list[str]] = {}
        self.objective: Affine | None = None

    @property
    def unreachable(self) -> list[Place]:
        """The written arms that are entered in no pass of the loops around them."""
        return [place for place, entered in self._entered.items() if not entered]

    def lower(self, statements: Iterable[node.Statement]) -> None:
        for statement in in_time(statements):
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
                    self.objective = lower_value(self._draft, statement.value)

    def _assign(self, assign: node.Assign) -> None:
        draft = self._draft
        value, depth = lower_value(draft, assign.value), draft.facts.depth
        may_grow = depth or assign.key in draft.names.entries
        if len(value.terms) > (_LONGEST_TOTAL * (1 + depth) if may_grow else _LONGEST_VALUE):
            value = draft.as_variable(value, assign.key, assign.place)
        draft.names[assign.key] = value

    def _require(self, condition: node.Condition) -> None:
        if isinstance(condition, node.And):
            for operand in condition.operands:
                self._require(operand)
        else:
            require(self._draft, lower_test(self._draft, condition))

    def _if(self, statement: node.If) -> None:
        cases = []
        for arm in statement.arms:
            if not _is_implicit(arm, statement):
                self._entered.setdefault(arm.place, False)
            test = partial(lower_test, self._draft, arm.test)
            body = partial(self._enter, statement, arm)
            cases.append(Case(str(arm.label), arm.place, test, body))
        lower_chain(self._draft, statement.place, cases, self._names_in(statement))

    def _enter(self, statement: node.If | node.Either, arm: node.Arm) -> None:
        if not _is_implicit(arm, statement):
            self._entered[arm.place] = True
        self._draft.term.arms.append(ArmKey(statement.number, arm.label, arm.place.line))
        self.lower(arm.body)

    def _either(self, statement: node.Either) -> None:
        fork = Fork(self._draft, "either", statement.place, self._names_in(statement))
        for arm in statement.arms:
            self._entered.setdefault(arm.place, False)
            with fork.arm(str(arm.label), arm.place):
                self._enter(statement, arm)
        fork.close()

    def _names_in(self, statement: node.Statement) -> list[str]:
        """The names that a statement may assign."""
        if not isinstance(statement, node.If | node.Either):
            return [statement.key] if isinstance(statement, node.Assign) else []
        if statement.number not in self._assigned:
            inner = (each for arm in statement.arms for each in arm.body)
            names = dict.fromkeys(name for each in inner for name in self._names_in(each))
            self._assigned[statement.number] = list(names)
        return self._assigned[statement.number]


def _is_implicit(arm: node.Arm, statement: node.If | node.Either) -> bool:
    return arm.label == "else" and arm.place == statement.place
