"""Variables that only one term uses, as the `LocalVars` suffix says. They need no copy."""

from collections.abc import Iterator
from typing import Any

from pyomo.core import Block, Constraint, Objective, SOSConstraint, Suffix
from pyomo.core.expr import identify_variables
from pyomo.gdp import Disjunct

from tfgdp.reformulate.tree import Forest, Term


def find_locals(model: Any, forest: Forest, barred: set[int]) -> list[Term]:
    """Note the variables that are as local as declared. Return the terms that claim others."""
    claims = {key: term for key, term in _claims(model, forest) if key not in forest.terms}
    claims = {key: term for key, term in claims.items() if key not in barred}
    return _accept(model, forest, claims, active=True)


def find_undeclared_locals(model: Any, forest: Forest, keys: set[int]) -> None:
    """Note those of these variables that no row uses outside one term, not even an inactive row."""
    claims: dict[int, Term | None] = {}
    for term in forest.terms.values():
        for key in keys.intersection(key for row in term.rows for key in row.keys):
            holder = claims.get(key, term)
            while holder is not None and term.within(holder.choice) is not holder:
                holder = holder.choice.parent
            claims[key] = holder
    _accept(model, forest, {key: term for key, term in claims.items() if term}, active=None)


def _accept(model: Any, forest: Forest, claims: dict[int, Term], active: bool | None) -> list[Term]:
    if not claims:
        return []
    users = {id(source): term for term in forest.terms.values() for source in term.sources}
    shared = set()
    for component in model.component_data_objects(
        (Constraint, Objective), active=active, descend_into=(Block, Disjunct)
    ):
        user = users.get(id(component))
        for key in map(id, identify_variables(component.expr)):
            if key in claims and not (user and user.within(claims[key].choice) is claims[key]):
                shared.add(key)
    for each in model.component_data_objects(SOSConstraint, active=active):
        shared.update(key for key in map(id, each.get_variables()) if key in claims)
    for key, term in claims.items():
        if key in forest.variables and key not in shared and not forest.variables[key].fixed:
            forest.locals[key] = term
            forest.local_variables.add(key)
    return [claims[key] for key in shared]


def _claims(model: Any, forest: Forest) -> Iterator[tuple[int, Term]]:
    terms = {id(term.disjunct): term for term in forest.terms.values()}
    for block in (*model.block_data_objects(), *(term.disjunct for term in terms.values())):
        suffix = block.component("LocalVars")
        if suffix is None or suffix.ctype is not Suffix:
            continue
        for disjunct, variables in suffix.items():
            for variable in variables if id(disjunct) in terms else ():
                for member in variable.values() if variable.is_indexed() else [variable]:
                    yield id(member), terms[id(disjunct)]
