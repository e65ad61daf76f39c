"""The `LocalVars` suffix: variables that only one term uses, and that so need no copy."""

from collections.abc import Iterator
from typing import Any

from pyomo.core import Block, Constraint, Objective, Suffix
from pyomo.core.expr import identify_variables
from pyomo.gdp import Disjunct

from tfgdp.reformulate.tree import Forest, Term


def find_locals(model: Any, forest: Forest) -> list[Term]:
    """Note the variables that are as local as declared. Return the terms that claim others."""
    claims = {key: term for key, term in _claims(model, forest) if key not in forest.terms}
    if not claims:
        return []
    users = {id(source): term for term in forest.terms.values() for source in term.sources}
    shared = set()
    for component in model.component_data_objects(
        (Constraint, Objective), active=True, descend_into=(Block, Disjunct)
    ):
        user = users.get(id(component))
        for key in map(id, identify_variables(component.expr)):
            if key in claims and not (user and user.within(claims[key].choice) is claims[key]):
                shared.add(key)
    for key, term in claims.items():
        if key in forest.variables and key not in shared and not forest.variables[key].fixed:
            forest.locals[key] = term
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
