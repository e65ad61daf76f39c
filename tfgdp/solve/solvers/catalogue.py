"""The solvers that tfgdp knows: what each can do, and which module drives it."""

import re
from contextlib import suppress
from importlib import import_module
from typing import Any, Literal, NamedTuple

from tfgdp.errors import TfgdpError, suggestion


class Abilities(NamedTuple):
    """What a solver can do. The defaults are those of a solver that tfgdp does not know.

    Attributes:
        proves: Whether its bounds, and its claim that a model is infeasible, hold globally.
        models: The hardest models that it takes.
        integers: Whether it takes integer variables.
    """

    proves: bool = False
    models: Literal["linear", "convex quadratic", "nonlinear"] = "nonlinear"
    integers: bool = True


_ABILITIES = {
    "baron": Abilities(True),
    "bonmin": Abilities(),
    "cbc": Abilities(True, "linear"),
    "couenne": Abilities(True),
    "cplex": Abilities(True, "convex quadratic"),
    "glpk": Abilities(True, "linear"),
    "gurobi": Abilities(True),
    "highs": Abilities(True, "linear"),
    "ipopt": Abilities(integers=False),
    "mosek": Abilities(True, "convex quadratic"),
    "scip": Abilities(True),
    "xpress": Abilities(True),
}
_INCLUDED = ("highs", "scip")
_PROGRAMS = ("cbc", "glpk")
_LIBRARIES = ("cplex", "gurobi", "xpress")


def canonical(name: str) -> str:
    """The name of a known solver may be written in any case."""
    return name.lower() if name.lower() in _ABILITIES else name


def family_of(name: str) -> str:
    """The solver behind one of Pyomo's interfaces, such as `appsi_ipopt`; or "" if unknown."""
    return next((word for word in re.split("[_:]", name) if word in _ABILITIES), "")


def abilities_of(name: str) -> Abilities:
    """What the solver of this name, or of this Pyomo interface, can do."""
    return _ABILITIES.get(family_of(name), Abilities())


def driver_of(name: str) -> Any:
    """The module whose `solve` runs this solver. Raises TfgdpError if it is not installed.

    Pyomo's interfaces to a maker's library, such as `gurobi_persistent`, all mean that library. If
    it is missing, Pyomo may still find the maker's program.
    """
    family = family_of(name)
    if name in _INCLUDED:
        return _module(name)
    if family in (*_PROGRAMS, *_LIBRARIES) and ":" not in name:  # `asl:cplex` names a program
        with suppress(ImportError):
            if _module(family).is_usable():
                return _module(family)
    if _module("through_pyomo").interface(name) is not None:
        return _module("through_pyomo")
    if family in _LIBRARIES:
        advice = f" Try `pip install {'gurobipy' if family == 'gurobi' else family}`."
    else:
        advice = "" if name in _ABILITIES else suggestion(name, _ABILITIES)
    raise TfgdpError(
        f"The solver `{name}` is not installed, or Pyomo can't find it.{advice} "
        "`highs` and `scip` come with tfgdp."
    )


def _module(name: str) -> Any:
    return import_module(f"{__package__}.{name}")
