"""Why a disjunction can't be reformulated."""

from tfgdp.errors import TfgdpError
from tfgdp.model.disjunctive import Term, Variable
from tfgdp.model.expressions import Call, Row


class UnboundedVariableError(TfgdpError):
    """The variable needs a "lower" or an "upper" bound for a row of the term."""

    def __init__(self, variable: Variable, term: Term, row: Row, side: str) -> None:
        super().__init__(
            f"`{variable.name}` has no {side} bound, and the model's rows imply none. "
            f"The disjunction at {row.source.describe()} needs one."
        )
        self.variable, self.term, self.row, self.side = variable, term, row, side

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return TfgdpError, (str(self),)  # another process gets the message, not the model


class NoAnchorError(TfgdpError):
    """No point was found at which a call has a value, so its copies have nowhere to rest."""

    @classmethod
    def of(cls, call: Call, row: Row) -> "NoAnchorError":
        return cls(
            f"Found no point at which `{call.function.name}` has a value, in "
            f"{row.source.describe()}. Bound its variables to where it has one."
        )
