"""Price the limits of a linearized network, by writing it as a program of the rule language.

A quantity is a *tangent*: an affine `Expression` whose constant is its value in the plan, and whose
variables are small steps away from the plan. Each entry of the network gets two steps of its own,
one up and one down, which a branch pins at 0. `solve.diagnosis.worth` then prices them as it prices
any input that a branch pins: by the best step that follows from one unit of it. That is the
one-sided derivative which a second solve would show, even where duals are not unique.

The files of site rules join the program one after another. Each file's `var`s become inputs under
names of their own, and its `either`s keep only the block that the plan takes, so files can't
interfere.
"""

from collections.abc import Iterator, Mapping
from math import inf, isinf
from typing import Any, NamedTuple

from tfgdp.blending.rules.inputs import HostedProgram
from tfgdp.blending.rules.site_names import EXTRA_COST
from tfgdp.errors import Place
from tfgdp.language import program as p
from tfgdp.language.evaluation import evaluate
from tfgdp.language.interpreter import Run
from tfgdp.model.expressions import Expression
from tfgdp.model.tolerances import EQUALITY, ROUNDING
from tfgdp.solve.diagnosis.worth import find_worth
from tfgdp.solve.settings import Settings

_PLACE = Place("the network", 0)


class Entry(NamedTuple):
    """A number in a network: its path, and its period if it is one of a list."""

    path: str
    period: int | None


def _with_blocks_taken(ran: Run) -> tuple[p.Statement, ...]:
    """The statements of a run without the objective, each `either` reduced to the block taken."""
    taken = {branch.number: branch.taken for branch in ran.branches}

    def reduced(statement: p.Statement) -> p.Statement | None:
        if isinstance(statement, p.Either) and statement.number in taken:
            arms = (arm for arm in statement.arms if arm.label == taken[statement.number])
            return statement._replace(arms=tuple(arms))
        return None if isinstance(statement, p.Objective) else statement

    return p.rewritten(ran.program.statements, reduced)


class Steps:
    """Collects the steps, the rows that they have to satisfy, and the costs, and then prices."""

    def __init__(self) -> None:
        self._keys: list[str] = []  # of the steps, by variable
        self._inputs: dict[str, p.Input] = {}
        self._values: dict[str, float] = {}
        self._statements: list[p.Statement] = []
        self._costs: list[p.Expression] = []
        self._changes: dict[Entry, tuple[Expression, Expression, float]] = {}

    def free(self, value: float, size: float) -> Expression:
        """A quantity that can move by a step of its own. `size` is its typical magnitude."""
        return self._step(value, max(size, abs(value)), -inf)

    def change(self, entry: Entry, size: float) -> Expression:
        """The change in an entry's value. It is 0, except while that entry is being priced."""
        if entry not in self._changes:
            self._changes[entry] = self._pinned(size), self._pinned(size), size
        up, down, _ = self._changes[entry]
        return up - down

    def keep(self, tangent: Expression, relation: p.Relation = "<=") -> None:
        """Add the row that steps may not raise this quantity, or with "==" not change it."""
        if tangent.terms:
            noise = ROUNDING * max(map(abs, tangent.terms.values()))
            slopes = {n: slope for n, slope in tangent.terms.items() if abs(slope) > noise}
            written = self._written(Expression(tangent.constant, slopes))
            test = p.Compare(written, relation, evaluate(written, self._values), _PLACE)
            self._statements.append(p.Require(test, _PLACE, (), ""))

    def pay_for_excess(self, price: float, excess: Expression) -> None:
        """Charge for as much of this quantity as is above 0."""
        above = p.Extreme("max", ((True, 0.0), (True, self._written(excess))), _PLACE)
        self._costs.append(p.Sum(0.0, ((price, above),)))

    def include(self, hosted: HostedProgram, ran: Run, reads: Mapping[str, Expression]) -> None:
        """Add a file of site rules, with the decisions that it took in this run on the plan.

        `reads` has the tangent of each quantity of the network that the file reads.
        """
        file = f"file {len(self._costs)}"
        for key, declared in hosted.program.inputs.items():
            value: p.Expression
            if key in reads:
                # The rules see exactly the value that they saw in the replay.
                value = self._written(Expression(ran.values[key], reads[key].terms))
            else:
                value = p.Name(f"{key} of {file}")
                self._inputs[value.key], self._values[value.key] = declared, ran.values[key]
            self._statements.append(p.Assign(key, value, _PLACE))
        self._statements += _with_blocks_taken(ran)
        self._statements.append(p.Assign(f"cost of {file}", p.Name(EXTRA_COST), _PLACE))
        self._costs.append(p.Name(f"cost of {file}"))

    def prices(self, profit: Expression, settings: Settings) -> tuple[list[Any], list[str]]:
        """Return a record for each entry, with the profit of one unit more, and the warnings."""
        # The LP's tolerance on costs is absolute, so money is counted in the largest step's.
        unit = max(map(abs, profit.terms.values()), default=1.0)
        parts = (1 / unit, self._written(profit)), *((-1 / unit, cost) for cost in self._costs)
        net = p.Sum(0.0, parts)
        statements = (*self._statements, p.Objective("maximize", net, _PLACE))
        program = p.Program(self._inputs, statements, {}, "maximize")
        at_plan = Run(self._values, None, [], [], None, program)
        found = find_worth(program, at_plan, settings, priced=lambda _: False)
        return list(self._records(found.reduced_costs, unit)), found.warnings

    def _records(self, losses: Mapping[str, float | None], unit: float) -> Iterator[dict[str, Any]]:
        """The records of `Plan.worth`. If one unit more is infeasible, the last unit is priced."""
        for (path, period), (*steps, size) in self._changes.items():
            up, down = (losses[self._keys[step.variable]] for step in steps)
            gain = None if up is None else down if isinf(up) else -up
            worth = None
            if gain is not None and not isinf(gain):
                worth = float(f"{gain * unit / size:.7g}") if abs(gain) > EQUALITY else 0.0
            yield {"entry": path, "period": period, "worth": worth}

    def _step(self, value: float, size: float, lower: float) -> Expression:
        key = f"step {len(self._keys)}"
        self._inputs[key], self._values[key] = p.Input(lower, inf, False, _PLACE), value / size
        self._keys.append(key)
        return Expression(value, {len(self._keys) - 1: size})

    def _pinned(self, size: float) -> Expression:
        """A step that can only rise from 0, and that an `if` holds there until it is priced."""
        step = self._step(0.0, size, 0.0)
        is_zero = p.Compare(p.Name(self._keys[-1]), "<=", 0.0, _PLACE)
        arms = p.Arm("if", is_zero, (), _PLACE), p.Arm("else", True, (), _PLACE)
        self._statements.append(p.If(arms, _PLACE, (), -1))
        return step

    def _written(self, tangent: Expression) -> p.Sum:
        """A tangent as an expression of the rule language."""
        slopes = [(slope, self._keys[n]) for n, slope in tangent.terms.items()]
        start = tangent.constant - sum(slope * self._values[key] for slope, key in slopes)
        return p.Sum(start, tuple((slope, p.Name(key)) for slope, key in slopes))
