"""Which variables matter to the answer, and which way an optimizer would like each to err."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from tfgdp.deadline import in_time
from tfgdp.lowering.affine import Affine
from tfgdp.lowering.draft import Draft
from tfgdp.lowering.tree import Step, Term

# Bits. A variable that only ever gains by being lower needs only the rows that hold it up.
LOWER, HIGHER, BOTH = 1, 2, 3
Uses = dict[int, int]

_OPPOSITE = {LOWER: HIGHER, HIGHER: LOWER, BOTH: BOTH}
_RISING = ("linear", "exp", "log", "log_from_zero", "tanh", "max")


def find_uses(
    draft: Draft, shown: Iterable[Affine], objective: Affine | None, sense: str | None
) -> Uses:
    uses: Uses = {}

    def note(form: Affine, wish: int) -> None:
        for variable, coefficient in form.terms.items():
            uses[variable] = uses.get(variable, 0) | (wish if coefficient > 0 else _OPPOSITE[wish])

    for form in shown:
        note(form, BOTH)
    if objective:
        note(objective, LOWER if sense == "minimize" else HIGHER)
    definitions = defaultdict(list)
    for row in (row for term in draft.root.walk() for row in term.rows):
        if row.defines is None:
            note(row.form, BOTH if row.relation == "==" else LOWER)
        else:
            definitions[row.defines].append(Affine.of(row.defines) - row.form)
    # A variable follows from earlier ones, so one pass from the last reaches them all.
    for number in in_time(reversed(range(len(draft.variables)))):
        if wish := uses.get(number):
            for form in definitions.get(number, ()):
                note(form, wish)
            if step := draft.variables[number].step:
                for argument, slope in zip(step.arguments, _slopes(draft, step), strict=True):
                    note(argument, BOTH if not slope else wish if slope > 0 else _OPPOSITE[wish])
    return uses


def _slopes(draft: Draft, step: Step) -> Iterator[int]:
    """For each argument: 1 if the step rises with it, -1 if it falls, and 0 if it may do either."""
    if step.operation in _RISING:
        return (1 for _ in step.arguments)
    if step.operation == "product":
        return (_sign(draft, other) for other in reversed(step.arguments))
    if step.operation == "power":
        return (_sign(draft, base) if step.exponent % 2 == 0 else 1 for base in step.arguments)
    return (0 for _ in step.arguments)


def _sign(draft: Draft, form: Affine) -> int:
    known = draft.facts.range(form)
    return 1 if known.lower >= 0 else -1 if known.upper <= 0 else 0


def prune(root: Term, uses: Uses) -> None:
    """Drop the rows that define values which nothing uses."""
    for term in root.walk():
        term.rows = [row for row in term.rows if row.defines is None or row.defines in uses]
