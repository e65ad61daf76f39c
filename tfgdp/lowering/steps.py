"""Steps: how a variable follows from earlier ones, whichever branches are taken.

Terms hold only linear rows. Each nonlinear operation defines a variable of its own outside every
term, where its row can always be met, so no method ever evaluates a function outside its domain.
"""

from typing import NamedTuple

from tfgdp.model.expressions import Expression
from tfgdp.model.functions import FUNCTIONS, POWER


class Step(NamedTuple):
    """`operation` is the name of a function in the table, or one of these:

    - "linear": the value of the one argument, which is a long sum.
    - "max": the greatest argument. Like "abs", it becomes linear rows before the model is finished.
    - "log_from_zero": a log whose argument may come near 0.
    """

    operation: str
    arguments: tuple[Expression, ...]
    exponent: float = 0.0  # of a "power": above 0
    is_running_total: bool = False  # of a "linear": one link of a chain that a loop adds to

    def residual(self, value: Expression) -> Expression:
        """An expression that is 0 just where the value is the step's result."""
        first = self.arguments[0]
        match self.operation:
            case "linear":
                return value - first
            case "quotient":  # multiplied out, so that it stays finite as the divisor nears 0
                return value * self.arguments[1] - first
            case "log_from_zero":  # likewise
                return Expression.call(FUNCTIONS["exp"], value) - first
            case "power":
                return value - Expression.call(POWER, first, Expression(self.exponent))
        return value - Expression.call(FUNCTIONS[self.operation], *self.arguments)
