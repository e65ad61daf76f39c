"""Why a model can't be reformulated. Scripts written for Pyomo catch these as `GDP_Error`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pyomo.gdp import GDP_Error

from tfgdp.errors import TfgdpError
from tfgdp.reformulate.errors import NoAnchorError, UnboundedVariableError


class ReformulationError(TfgdpError, GDP_Error):
    """A Pyomo model can't be reformulated as it stands, or has been edited since it was."""


class MissingBoundError(ReformulationError):
    """A variable in a Disjunct needs a bound that it does not have.

    Attributes:
        variable: The Pyomo variable.
        side: "lower" or "upper".
        constraint: The constraint that needs the bound.
        term: The Disjunct that holds the constraint.
    """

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


@contextmanager
def errors_in_pyomo_terms() -> Iterator[None]:
    """Raise the errors of a reformulation again, with the components that they are about."""
    try:
        yield
    except UnboundedVariableError as error:
        variable, term, row = (e.source.component for e in (error.variable, error.term, error.row))
        raise MissingBoundError(variable, term, row, error.side) from None
    except NoAnchorError as error:
        raise ReformulationError(str(error)) from None
    except RecursionError:
        raise ReformulationError(
            "An expression or a disjunction is nested thousands of levels deep. "
            "Give some of its parts variables of their own."
        ) from None
