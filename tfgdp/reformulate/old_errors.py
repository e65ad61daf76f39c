"""Why a model can't be reformulated. Scripts written for Pyomo catch these as `GDP_Error`."""

from typing import Any

from pyomo.gdp import GDP_Error

from tfgdp.errors import TfgdpError


class ReformulationError(TfgdpError, GDP_Error):
    """A model that can't be reformulated as it stands."""


class MissingBoundError(ReformulationError):
    """`variable` needs a bound on `side` for the row `constraint` of the Disjunct `term`."""

    def __init__(self, variable: Any, term: Any, constraint: Any, side: str) -> None:
        super().__init__(
            f"The variable '{variable.name}' has no {side} bound, and the model's rows imply none. "
            f"The row '{constraint.name}' of the Disjunct '{term.name}' needs one. "
            "Bound the variable, or give that row an M in a `BigM` suffix."
        )
        self.variable, self.term, self.constraint, self.side = variable, term, constraint, side

    def __reduce__(self) -> tuple[type, tuple[str]]:
        # Another process gets the message, not a copy of the whole model.
        return ReformulationError, (str(self),)
