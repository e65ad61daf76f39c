"""The Pyomo objects that a user binds to a rule file's names, and their present state."""

from collections.abc import Mapping
from math import isfinite
from typing import Any, NamedTuple

from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core import value
from pyomo.core.expr import identify_variables

from tfgdp.errors import TfgdpError
from tfgdp.language import syntax as s
from tfgdp.language.data import Data, load_data
from tfgdp.language.fixing import with_fixed_inputs
from tfgdp.language.host import Host
from tfgdp.language.program import Index, Program, key_of
from tfgdp.language.unrolling.unroll import unroll
from tfgdp.pyomo_io.components import with_infinities


class Link(NamedTuple):
    """One entry of a rule file's name, and the Pyomo object that the user has bound it to."""

    name: str
    members: Index
    target: Any  # a Pyomo variable, parameter or expression


class TargetState(NamedTuple):
    """All of a link's target that the block built on it depends on."""

    lower: float
    upper: float
    integer: bool = False
    constant: bool = False


class Linked(NamedTuple):
    """A program in which the bound names are inputs, with their Pyomo objects and their bounds."""

    program: Program
    targets: dict[str, Any]  # by the keys of the program's inputs
    bounds: dict[str, tuple[float, float]]


def split_bindings(
    syntax: s.Syntax, data: Data, named: Mapping[str, Any]
) -> tuple[Data, list[Link]]:
    """The data, which plain numbers and sets have joined, and a link for each other binding."""
    declarations = syntax.declarations()
    plain: dict[str, Any] = {}
    links, indices = [], {}
    for name, bound in named.items():
        is_set = isinstance(declarations.get(name), s.Set)
        entries = {} if is_set else _entries(name, bound)
        if hasattr(bound, "is_indexed") or any(map(_is_pyomo, entries.values())):
            indices[name] = list(entries)
        if not any(map(_is_pyomo, entries.values())):
            plain[name] = list(bound) if is_set and hasattr(bound, "ctype") else bound
            continue
        load_data({name: dict.fromkeys(entries, 0) if () not in entries else 0}, syntax, "block")
        links += [Link(name, members, each) for members, each in entries.items() if _is_pyomo(each)]
        if numbers := {members: each for members, each in entries.items() if not _is_pyomo(each)}:
            plain[name] = numbers
    data = load_data([data, plain], syntax, "block")
    return load_data([_implied_sets(syntax, data, indices), data], syntax, "block"), links


def _is_pyomo(thing: Any) -> bool:
    return hasattr(thing, "is_potentially_variable")


def _entries(name: str, bound: Any) -> dict[Index, Any]:
    if hasattr(bound, "is_constructed") and not bound.is_constructed():
        raise TfgdpError(f"`{name}` is bound to a component that is not on a concrete model yet.")
    if hasattr(bound, "is_indexed") and not bound.is_indexed():
        return {(): _numeric(name, bound)}
    if not (isinstance(bound, Mapping) or hasattr(bound, "is_indexed")):
        return {(): _numeric(name, bound)}
    return {
        key if isinstance(key, tuple) else (key,): _numeric(name, each)
        for key, each in bound.items()
    }


def _numeric(name: str, thing: Any) -> Any:
    if hasattr(thing, "get_associated_binary") and thing.get_associated_binary() is not None:
        return thing.get_associated_binary()
    if hasattr(thing, "is_numeric_type") and not thing.is_numeric_type():
        raise TfgdpError(f"`{name}` is bound to `{thing}`, which is not numeric.")
    return thing


def _implied_sets(
    syntax: s.Syntax, data: Data, indices: Mapping[str, list[Index]]
) -> dict[str, list[Any]]:
    """A set with no members of its own takes those of the Pyomo objects that it indexes."""
    declarations = syntax.declarations()
    wanted = {
        name
        for name, each in declarations.items()
        if isinstance(each, s.Set) and each.members is None
    } - {*data.sets, *data.columns}
    members: dict[str, dict[Any, None]] = {}
    for name, index in ((name, index) for name, own in indices.items() for index in own):
        domain = getattr(declarations.get(name), "domain", ())
        parts = [index] if len(domain) == 1 else index
        for binder, part in zip(domain, parts, strict=False):
            if isinstance(binder.collection, s.Reference) and binder.collection.name in wanted:
                members.setdefault(binder.collection.name, {})[part] = None
    return {name: list(found) for name, found in members.items()}


def state_of(link: Link) -> TargetState:
    """The present value of the link's target if it is a constant, and otherwise its bounds."""
    target = link.target
    variables = list(identify_variables(target)) if target.is_potentially_variable() else []
    if all(each.fixed and not _keeps_its_bounds(each) for each in variables):
        number = value(target, exception=False)
        if number is None or not isfinite(number):
            key = key_of(link.name, link.members)
            raise TfgdpError(f"`{key}` is bound to `{target}`, which has no finite value.")
        return TargetState(number, number, constant=True)
    is_variable = target.is_variable_type()
    bounds = target.bounds if is_variable else compute_bounds_on_expr(target, True)
    return TargetState(*with_infinities(bounds), integer=is_variable and target.is_integer())


def _keeps_its_bounds(variable: Any) -> bool:
    """A fixed variable may be freed again, so bounds count for more than its value."""
    return None not in variable.bounds and variable.lb <= (variable.value or 0) <= variable.ub


def link_program(
    syntax: s.Syntax, data: Data, links: list[Link], states: list[TargetState]
) -> Linked:
    """Unroll the rules. A param bound to a constant gets its value; any other is an input."""
    declarations = syntax.declarations()
    pairs = [(key_of(k.name, k.members), k, state) for k, state in zip(links, states, strict=True)]
    constants, numbered, symbolic = {}, {}, set()
    for number, (key, link, state) in enumerate(pairs):
        is_param = isinstance(declarations.get(link.name), s.Param)
        if is_param and state.constant:
            constants[key] = state.lower
        else:
            numbered[key] = number
            symbolic |= {key} if is_param else set()
    data = load_data([data, constants], syntax, "block")
    program = unroll(syntax, data, Host(symbolic=symbolic))
    # Data knows how to match indices to members, so each link passes through it as its number.
    found = load_data(numbered, syntax, "block").inputs(program)
    matched = {key: pairs[int(number)] for key, number in found.items()}
    fixed = {key: number for key, number in data.inputs(program).items() if key not in matched}
    program = with_fixed_inputs(program, fixed)
    integers = {
        k: program.inputs[k]._replace(integer=True) for k, m in matched.items() if m[2].integer
    }
    return Linked(
        program._replace(inputs={**program.inputs, **integers}),
        {key: link.target for key, (_, link, _) in matched.items()},
        {key: (state.lower, state.upper) for key, (_, _, state) in matched.items()},
    )
