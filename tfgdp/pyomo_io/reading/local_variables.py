"""Variables that only one term uses. They need no copy, and bounds only within that term."""

from collections.abc import Iterator

from pyomo.core import Block, Constraint, Objective, SOSConstraint, Suffix
from pyomo.core.expr import identify_variables
from pyomo.gdp import Disjunct

from tfgdp.model.disjunctive import Term
from tfgdp.pyomo_io.components import members_of, top_of
from tfgdp.pyomo_io.reading.gdp import GdpReader
from tfgdp.reformulate.bounds.boxes import Box
from tfgdp.reformulate.true_false.relaxed_rows import prefers_given_m


def find_declared_locals(reader: GdpReader) -> None:
    """Give the terms those variables of the `LocalVars` suffixes that are as local as declared."""
    _accept(reader, dict(_claims(reader)), active=True)


def find_undeclared_locals(reader: GdpReader, numbers: set[int]) -> None:
    """Give each of these variables to the innermost term that holds all rows that use it.

    Inactive rows count too, since they may be activated.
    """
    claims: dict[int, Term | None] = {}
    for term in reader.terms.values() if numbers else ():
        for number in numbers.intersection(v for r in term.rows for v in r.expression.variables()):
            holder = claims.get(number, term)
            while holder is not None and not _is_within(reader, term, holder):
                holder = reader.parents[holder]
            claims[number] = holder
    _accept(reader, {number: term for number, term in claims.items() if term}, active=None)


def _accept(reader: GdpReader, claims: dict[int, Term], active: bool | None) -> None:
    """Make each claimed variable local to its term, unless something outside the term uses it."""
    if not claims:
        return
    model, table = top_of(reader.instance), reader.variables
    users = {id(each): term for term, own in reader.constraints.items() for each in own}
    barred: set[int | None] = {
        term.indicator and term.indicator.variable for term in reader.parents
    }
    barred |= reader.local_variables | _relaxed_by_a_given_m(reader)
    for component in model.component_data_objects(
        (Constraint, Objective), active=active, descend_into=(Block, Disjunct)
    ):
        user = users.get(id(component))
        for number in map(table.find, identify_variables(component.expr)):
            if number in claims and not _is_within(reader, user, claims[number]):
                barred.add(number)
    for each in model.component_data_objects(SOSConstraint, active=active):
        barred.update(map(table.find, each.get_variables()))
    for number, term in claims.items():
        if number not in barred and not table.components[number].fixed:
            term.local_variables += (number,)
            reader.local_variables.add(number)


def _relaxed_by_a_given_m(reader: GdpReader) -> set[int]:
    """The variables of rows that take the user's M, which need not allow for a resting value."""
    declared = Box(None, reader.model.variables)
    rows = (row for term in reader.parents for row in term.rows if prefers_given_m(row, declared))
    return {number for row in rows for number in row.expression.variables()}


def _is_within(reader: GdpReader, inner: Term | None, outer: Term) -> bool:
    while inner is not None and inner is not outer:
        inner = reader.parents[inner]
    return inner is outer


def _claims(reader: GdpReader) -> Iterator[tuple[int, Term]]:
    """Each variable that a `LocalVars` suffix declares local, with its term."""
    disjuncts = (term.source.component for term in reader.parents)
    for block in (*top_of(reader.instance).block_data_objects(), *disjuncts):
        suffix = block.component("LocalVars")
        if suffix is None or suffix.ctype is not Suffix:
            continue
        for disjunct, variables in suffix.items():
            for variable in variables if id(disjunct) in reader.terms else ():
                for number in map(reader.variables.find, members_of(variable)):
                    if number is not None:
                        yield number, reader.terms[id(disjunct)]
