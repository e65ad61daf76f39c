"""The variables' final bounds, and the error for one that a disjunction needs and lacks."""

from math import isfinite

from tfgdp.deadline import check_time
from tfgdp.errors import LocatedError, Place
from tfgdp.lowering.affine import Affine
from tfgdp.lowering.draft import Draft
from tfgdp.lowering.tree import Tree, Variable
from tfgdp.model.ranges import Interval

_LARGEST = 1e13  # past this, a binary's rounding outweighs all else in its row
_PADDING = 1e-11  # covers the rounding in a bound that was worked out
_MOST_NAMES = 4


class MissingBoundError(LocatedError):
    """`input` is the key of the input that lacks a range, if that is the cause."""

    input: str | None = None


def known_range(draft: Draft, number: int) -> Interval:
    """Closed; and for an input, within the range that it was given."""
    check_time()
    known, variable = padded_range(draft, Affine.of(number)), draft.variables[number]
    if variable.kind != "input":
        return known
    return Interval(
        max(known.lower, variable.bounds.lower), min(known.upper, variable.bounds.upper)
    )


def padded_range(draft: Draft, form: Affine) -> Interval:
    known = draft.facts.range(form, everywhere=True)
    return Interval(_padded(known.lower, -1), _padded(known.upper, 1))


def _padded(bound: float, direction: int) -> float:
    is_round = float(f"{bound:.11g}") == bound
    return bound + 0.0 if is_round else bound + direction * _PADDING * abs(bound)


def settle_bounds(draft: Draft) -> None:
    """Give each variable all that has been learnt of it, also on later lines."""
    for number, variable in enumerate(draft.variables):
        if variable.step:
            draft.facts.refreshed(Affine.of(number), depth=1)
    for number, variable in enumerate(draft.variables):
        if variable.kind in ("input", "value"):
            variable.bounds = known_range(draft, number)


def check_bounds(tree: Tree) -> None:
    for term in tree.root.walk():
        for row in term.rows if term is not tree.root else ():
            if _unbounded_in(tree, row.form) is not None:
                raise missing_bound(tree, row.form, row.place)


def _unbounded_in(draft: Draft | Tree, *forms: Affine) -> int | None:
    numbers = sorted(number for form in forms for number in form.terms)
    return next((n for n in numbers if draft.variables[n].bounds.magnitude > _LARGEST), None)


def missing_bound(draft: Draft | Tree, form: Affine, place: Place) -> MissingBoundError:
    """Follows the lack of a bound back to where it starts."""
    sources = _sources(draft)
    number = _unbounded_in(draft, form)
    assert number is not None
    while (earlier := _unbounded_in(draft, *sources.get(number, ()))) is not None:
        number = earlier
    cause = draft.variables[number]
    if cause.kind != "input":
        advice = _advice(cause, _inputs_behind(draft, sources, number))
        return MissingBoundError(advice, cause.place)
    error = MissingBoundError(
        f"this line needs bounds on `{cause.name}`, which {_extent(cause.bounds)}. "
        f"Give it a range on line {cause.place.line}, as in `in [0, 1000]`.",
        place,
    )
    error.input = cause.name
    return error


def _advice(cause: Variable, inputs: list[str]) -> str:
    named = ", ".join(f"`{name}`" for name in inputs[:_MOST_NAMES])
    named += " and the others" if len(inputs) > _MOST_NAMES else ""
    if cause.step and cause.step.operation == "quotient":
        return (
            f"this quotient {_extent(cause.bounds)}, and a branch needs a bound on it. Keep the "
            f"divisor away from 0, by the range of {named} or by a test such as `>= 0.001`."
        )
    return (
        f"this value {_extent(cause.bounds)}, and a branch needs a bound on it of at most "
        f"{_LARGEST:g}. Narrow the range of {named}, or `require` a limit on the value."
    )


def _extent(bounds: Interval) -> str:
    if isfinite(bounds.magnitude):
        return f"can reach {max(bounds[:2], key=abs):.3g}"
    sides = [
        side for side, end in zip(("lower", "upper"), bounds, strict=False) if not isfinite(end)
    ]
    return f"has no {' or '.join(sides)} bound"


def _sources(draft: Draft | Tree) -> dict[int, list[Affine]]:
    """The forms that each value follows from."""
    variables = draft.variables.items() if isinstance(draft, Tree) else enumerate(draft.variables)
    sources = {n: list(v.step.arguments) for n, v in variables if v.step}
    for row in (row for term in draft.root.walk() for row in term.rows):
        if row.defines is not None:
            sources.setdefault(row.defines, []).append(Affine.of(row.defines) - row.form)
    return sources


def _inputs_behind(draft: Draft | Tree, sources: dict[int, list[Affine]], number: int) -> list[str]:
    step = draft.variables[number].step
    divides = step is not None and step.operation == "quotient"
    waiting = sources.get(number, [])[1 if divides else 0 :]
    seen: set[int] = set()
    while waiting:
        for earlier in waiting.pop().terms.keys() - seen:
            seen.add(earlier)
            waiting += sources.get(earlier, ())
    variables = (draft.variables[earlier] for earlier in sorted(seen))
    return [variable.name for variable in variables if variable.kind == "input"]
