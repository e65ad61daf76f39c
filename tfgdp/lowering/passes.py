"""Lower a program: translate its statements in order, and then simplify the model.

The ranges that one line implies serve all later lines. So where a late `require` gives an input a
bound that earlier lines lacked, or a much narrower one, the program is lowered again with it.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

from tfgdp.deadline import in_time
from tfgdp.errors import Place
from tfgdp.language.limits import deep_recursion, paused_gc
from tfgdp.language.program import Program
from tfgdp.lowering.bounds.tracker import Unreachable
from tfgdp.lowering.builder import GdpBuilder
from tfgdp.lowering.final_bounds import known_range, padded_range, settle_bounds
from tfgdp.lowering.lowered import LoweredProgram
from tfgdp.lowering.missing_bounds import MissingBoundError, check_bounds
from tfgdp.lowering.simplification.implied_bounds import add_implied_bounds
from tfgdp.lowering.simplification.linearize import linearize
from tfgdp.lowering.simplification.piecewise import Simplified, simplify_branches
from tfgdp.lowering.simplification.products import move_products_into_terms
from tfgdp.lowering.simplification.sums import inline_sums
from tfgdp.lowering.simplification.units import rescale
from tfgdp.lowering.simplification.uses import find_uses, prune, step_row
from tfgdp.lowering.translation.repeats import Repeats
from tfgdp.lowering.translation.statements import Statements
from tfgdp.model.disjunctive import Term, Variable
from tfgdp.model.expressions import Expression
from tfgdp.model.ranges import Interval
from tfgdp.model.sources import NOWHERE, Source
from tfgdp.model.tolerances import LARGEST_BOUND

if TYPE_CHECKING:
    from tfgdp.lowering.linear_bounds import LinearRequirements

_MOST_PASSES = 4
_MUCH_NARROWER = 1e-3

Ranges = Mapping[str, Interval]


class _Wanted(NamedTuple):
    """The arguments of `lower` that every pass is given."""

    names: list[str]
    scale_inputs: bool = False
    every_branch: bool = False
    every_range: bool = False


@deep_recursion()
@paused_gc()
def lower(
    program: Program,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    names: Iterable[str] = (),
    scale_inputs: bool = False,
    every_branch: bool = False,
    every_range: bool = False,
) -> LoweredProgram:
    """The program's disjunctive model.

    `bounds` narrow the inputs' ranges. `names` are those whose final values the model gives.
    With `scale_inputs`, an input with a tiny range is rescaled: see `LoweredProgram.units`.
    With `every_branch`, each branch keeps an indicator, also where the optimum needs none.
    With `every_range`, the model has the range of every name, and not only of `names`.
    """
    ranges, names = _given_ranges(program, bounds or {}), list(names)
    if isinstance(ranges, Place):
        return _impossible(program, ranges, [])
    wanted = _Wanted(names, scale_inputs, every_branch, every_range)
    try:
        return _in_passes(program, ranges, wanted)
    except MissingBoundError:
        linear = _Pass(program, ranges).linear_requirements()
    return _in_passes(program, _within(linear, program, ranges), wanted, linear)


def _in_passes(
    program: Program,
    ranges: Ranges,
    wanted: _Wanted,
    linear: "LinearRequirements | None" = None,
) -> LoweredProgram:
    """Lower again and again, while that gives the inputs missing or much narrower ranges."""
    for passes_left in reversed(range(_MOST_PASSES)):
        attempt = _Pass(program, ranges, linear)
        try:
            model = attempt.run(wanted)
        except MissingBoundError:
            if not passes_left or attempt.narrowed() == ranges:
                raise
        else:
            if model.impossible or not (passes_left and _much_narrower(attempt.narrowed(), ranges)):
                break
        ranges = attempt.narrowed()
    return model


def _within(linear: "LinearRequirements", program: Program, ranges: Ranges) -> Ranges:
    """The ranges, with what an LP finds for the inputs that lack a bound."""
    narrowed = dict(ranges)
    for number, (key, own) in enumerate(ranges.items()):
        if own.magnitude > LARGEST_BOUND and (
            met := own.meet(linear.range_of(Expression.of(number)))
        ):
            narrowed[key] = (met.integers() if program.inputs[key].integer else met) or own
    return narrowed


@deep_recursion()
def narrowed_ranges(program: Program, bounds: Mapping[str, tuple[float, float]]) -> Ranges | None:
    """The ranges that the `require`s leave to the inputs, or None if they leave no point.

    Unlike `lower`, this does not mind an input that is left without a bound.
    """
    ranges = _given_ranges(program, bounds)
    if isinstance(ranges, Place):
        return None
    attempt = _Pass(program, ranges)
    with suppress(MissingBoundError):
        if attempt.run(_Wanted([])).impossible:
            return None
    return attempt.narrowed()


def _given_ranges(program: Program, bounds: Mapping[str, tuple[float, float]]) -> Ranges | Place:
    """Each input's own range within `bounds`; or the place of an input that is left with none."""
    ranges = {}
    for key, declared in program.inputs.items():
        met = Interval(*declared[:2]).meet(Interval(*bounds.get(key, ())))
        if (met := met.integers() if met and declared.integer else met) is None:
            return declared.place
        ranges[key] = met
    return ranges


class _Pass:
    """One lowering of the whole program, from given ranges of its inputs."""

    def __init__(
        self, program: Program, ranges: Ranges, linear: "LinearRequirements | None" = None
    ) -> None:
        self._program = program
        self._builder = builder = GdpBuilder()
        builder.narrow_divisor = linear.narrow if linear else None
        self._inputs = {}
        for key, declared in program.inputs.items():
            own = ranges[key]
            number = builder.add(
                Variable("input", key, Source(declared.place), own, declared.integer)
            )
            builder.names[key] = (
                Expression(own.lower) if own.lower == own.upper else Expression.of(number)
            )
            self._inputs[key] = number

    def narrowed(self) -> dict[str, Interval]:
        """The ranges of the inputs, with all that this pass has learnt of them."""
        return {key: known_range(self._builder, number) for key, number in self._inputs.items()}

    def linear_requirements(self) -> "LinearRequirements":
        """The linear rows of the program, or of as much of it as can be lowered."""
        from tfgdp.lowering.linear_bounds import LinearRequirements  # SciPy is slow to import

        with suppress(MissingBoundError, Unreachable):
            Statements(self._builder).lower(self._program.statements)
        return LinearRequirements(self._builder)

    def run(self, wanted: _Wanted) -> LoweredProgram:
        """Translate the statements, settle the bounds, and simplify what the answer depends on."""
        names, scale_inputs, every_branch, every_range = wanted
        builder, statements = self._builder, Statements(self._builder)
        place = NOWHERE
        try:
            repeats = Repeats(builder, statements)
            for statement in in_time(self._program.statements):
                place = statement.place
                repeats.lower(statement)
            settle_bounds(builder)
        except Unreachable:
            return _impossible(self._program, place, statements.unreachable)
        known = builder.names.entries
        values = {name: known[name] for name in names if name in known}
        with_range = known if every_range else values
        objective, sense = statements.objective, self._program.sense
        move_products_into_terms(builder)
        uses = find_uses(builder, values.values(), objective, sense)
        prune(builder.root, uses)
        dropped, one_sided = (
            Simplified([], []) if every_branch else simplify_branches(builder, uses)
        )
        linearize(builder, uses, [*values.values(), objective or Expression()])
        gone = {term.indicator.variable for term in dropped if term.indicator}
        variables = {
            n: v
            for n, v in enumerate(builder.variables)
            if n in uses or (v.kind != "value" and n not in gone)
        }
        model = LoweredProgram(
            variables,
            builder.root,
            objective,
            sense,
            inputs=self._inputs,
            values=values,
            ranges={name: padded_range(builder, value) for name, value in with_range.items()},
            steps={number: step for number, step in builder.steps.items() if number in uses},
            without_indicator={arm.number for term in dropped for arm in term.arms},
            one_sided={arm.number for term in one_sided for arm in term.arms},
            unreachable=statements.unreachable,
        )
        inline_sums(model)
        add_implied_bounds(model)
        rescale(model, scale_inputs)
        check_bounds(model)
        model.root.rows[:0] = [
            step_row(n, step, variables[n].source, uses[n]) for n, step in model.steps.items()
        ]
        return model


def _much_narrower(after: Ranges, before: Ranges) -> bool:
    widths = ((new.upper - new.lower, before[key]) for key, new in after.items())
    return any(0 < width < _MUCH_NARROWER * (old.upper - old.lower) for width, old in widths)


def _impossible(program: Program, place: Place, unreachable: list[Place]) -> LoweredProgram:
    """A model of the inputs alone, whose root holds the empty clause."""
    variables = {
        number: Variable(
            "input", key, Source(declared.place), Interval(*declared[:2]), declared.integer
        )
        for number, (key, declared) in enumerate(program.inputs.items())
    }
    inputs = {variable.name: number for number, variable in variables.items()}
    objective = Expression() if program.sense else None
    root = Term("root", Source(place), clauses=[()])
    return LoweredProgram(
        variables, root, objective, program.sense, inputs, unreachable=unreachable, impossible=place
    )
