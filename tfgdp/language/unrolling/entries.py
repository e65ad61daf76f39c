"""An indexed name, read at an index that depends on the inputs: `cost[g]`, or `gain[n]`."""

from math import inf

from tfgdp.errors import LocatedError, Place
from tfgdp.language import program as p
from tfgdp.language.program import Index, Member
from tfgdp.language.unrolling import folding
from tfgdp.language.unrolling.scope import Scope
from tfgdp.language.unrolling.sets import Chosen, Compound, Constant, Value, parts_of

# An index of which some parts are chosen members, or numbers that follow from the inputs.
OpenIndex = tuple[Member | Chosen | p.Expression, ...]

_STEPS_PER_ENTRY = 3


def check_open_part(scope: Scope, part: p.Expression, place: Place) -> None:
    """Refuse an index that is plainly no whole number, and so would hardly ever be a member."""
    terms = [term for _, term in part.terms] if isinstance(part, p.Sum) else [part]
    inputs = (scope.inputs.get(term.key) for term in terms if isinstance(term, p.Name))
    if any(each and not each.integer for each in inputs):
        raise LocatedError(
            "An index must be a constant, a chosen member or a whole number, but this depends on "
            "an input that is not `integer`. To read between the entries of a table, use `interp`.",
            place,
        )


def read_open(scope: Scope, name: str, index: OpenIndex, place: Place) -> Value:
    """The entry that the inputs pick. Where they pick one that is not there, it has no value."""
    value = _entry(scope, name, index, place)
    if value is None:
        raise LocatedError(f"`{name}` has no entry for any value that this index can take.", place)
    return value


def _entry(scope: Scope, name: str, index: OpenIndex, place: Place) -> Value | None:
    """Try each member for the first open part of the index. None if no entry fits any."""
    known: Index = ()
    for part in index:
        if not isinstance(part, Member):
            break
        known += (part,)
    else:
        return scope.read(name, known, place) if scope.has(name, known) else None
    chosen = part if isinstance(part, Chosen) else _numbers_at(scope, name, len(known), part)
    scope.steps.spend(_STEPS_PER_ENTRY * len(chosen.members), place)
    rest = index[len(known) + 1 :]
    entries = {
        code: _entry(scope, name, (*known, *parts_of(member), *rest), place)
        for code, member in chosen.members.items()
    }
    table = {code: entry for code, entry in entries.items() if entry is not None}
    if not table:
        return None
    constants = {code: entry for code, entry in table.items() if isinstance(entry, Constant)}
    is_text = all(isinstance(entry, str | Compound) for entry in table.values())
    # Limits with an `inf` among them stay a choice too, since only a test can use them.
    is_limit = all(isinstance(entry, float) for entry in table.values()) and any(
        entry in (inf, -inf) for entry in table.values()
    )
    if is_text or is_limit:
        code = chosen.code
        if chosen is not part or len(table) < len(entries):  # some values of it have no entry
            code = folding.lookup(code, {each: each for each in table}, name, place)
        return Chosen(code, constants, is_text)
    return scope.texts.looked_up(chosen.code, table, name, place)


def _numbers_at(scope: Scope, name: str, position: int, part: p.Expression) -> Chosen:
    """A number as a choice among the numbers that the name has in one place of its index."""
    members = scope.members_at(name, position)
    numbers: dict[float, Constant] = {float(m): float(m) for m in members if not isinstance(m, str)}
    return Chosen(part, numbers, is_text=False)
