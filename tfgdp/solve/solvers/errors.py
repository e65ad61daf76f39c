"""The errors for a model that the chosen solver can't take, and for a solver that fails."""

from tfgdp.errors import TfgdpError
from tfgdp.model.algebraic import OBJECTIVE, AlgebraicModel
from tfgdp.solve.solvers.catalogue import abilities_of


class NonlinearError(TfgdpError):
    """A row, or the objective, is more nonlinear than the solver allows.

    Attributes:
        solver: Its name.
        limit: What it can do, as the start of a sentence: "`cbc` solves linear models only".
        fault: What is wrong with the row: "is nonlinear", "is not quadratic" or "is not convex".
        source: Where the row came from.
        constraint: The row's Pyomo component, if it has one.
    """

    def __init__(
        self, solver: str, problem: AlgebraicModel, row: int, fault: str = "is nonlinear"
    ) -> None:
        self.solver, self.fault = solver, fault
        self.limit = f"`{solver}` solves {abilities_of(solver).models} models only"
        self.source = problem.sources.of_row(row)
        self.constraint = self.source.component
        what = "the objective" if row == OBJECTIVE else self.source.describe()
        super().__init__(f"{self.limit}, and {what} {fault}. Use `scip`.")

    def __reduce__(self) -> tuple[type, tuple[str]]:
        """Another process gets the message alone."""
        return TfgdpError, (str(self),)


def failure(solver: str | None, error: Exception | str) -> TfgdpError:
    """The error for what a solver's own library raised, such as a licence that is too small."""
    return TfgdpError(f"The solver `{solver}` failed: {str(error).strip()}")
