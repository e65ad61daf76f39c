"""The public function `tfgdp.solve`, for rules and for Pyomo models."""

from dataclasses import replace
from numbers import Integral
from typing import Any

from tfgdp.compile import check_method
from tfgdp.deadline import Deadline, OutOfTime, cut_short_at
from tfgdp.errors import TfgdpError
from tfgdp.model.tolerances import GAP
from tfgdp.rules import Rules
from tfgdp.solve.result import Result, not_reached
from tfgdp.solve.settings import COMPILING_GRACE, Settings
from tfgdp.solve.solvers import check_solver

_KEPT_FOR_WORTH = 0.1  # of the time limit


def solve(
    model: Any,
    method: str = "true-false",
    solver: str | None = None,
    time_limit: float | None = None,
    *,
    gap: float = GAP,
    threads: int | None = None,
    top: int | None = None,
    worth: bool = False,
) -> Result:
    """Find the best answer to Rules, or to any Pyomo GDP model, and check it.

    Args:
        model: `Rules` from `load` or `parse`, or a Pyomo model. A Pyomo model stays untransformed,
            and gets the answer's values loaded into it.
        method: The reformulation: "true-false", "bigm", "hull" or "auto".
        solver: "highs", "scip", "glpk", or any solver that Pyomo finds. By default HiGHS takes a
            linear model, and SCIP the rest.
        time_limit: Seconds of wall clock. At the limit, or on Ctrl-C, the best answer so far is
            returned.
        gap: The relative gap between answer and bound at which the answer counts as optimal.
        threads: The most cores to use.
        top: For rules, how many answers to give that differ in a branch or in an integer input.
        worth: For rules, also find what each limit is worth, and the inputs' reduced costs.

    Returns:
        A `Result`. An infeasible or unbounded model is a status of it, and no error.

    Raises:
        TfgdpError: The model or an argument can't be used. The message says why.
    """
    settings = Settings(solver, Deadline(time_limit), gap, threads)
    return solve_with(model, method, settings, top, worth=worth)


def solve_with(
    model: Any,
    method: str,
    settings: Settings,
    top: int | None = None,
    explain: bool = True,
    worth: bool = False,
) -> Result:
    """Like `solve`, from settings. With `explain`, infeasible rules get their conflict."""
    check_request(model, method, top)
    if worth and not isinstance(model, Rules):
        raise TfgdpError("`worth` is for rules. It prices the lines of a rule file.")
    check_solver(settings.solver)
    try:
        with cut_short_at(settings.deadline.extended(COMPILING_GRACE)):
            result = _solve(model, method, settings, top, explain, worth)
    except OutOfTime:
        result = not_reached(method, top)
    if isinstance(model, Rules):
        result.warnings[:0] = model._data.warnings
        result = replace(result, _rules=model)
    return replace(result, seconds=settings.deadline.elapsed)


def _solve(
    model: Any, method: str, settings: Settings, top: int | None, explain: bool, worth: bool
) -> Result:
    """Solve, and for rules add the worth of an answer or the conflict of none."""
    if not isinstance(model, Rules):
        from tfgdp.solve.of_model import solve_model

        return solve_model(model, method, settings)
    from tfgdp.solve.of_rules import solve_program, with_conflict, with_worth

    seconds = (1 - _KEPT_FOR_WORTH) * settings.deadline.remaining
    searching = settings.within(seconds) if worth else settings
    result = solve_program(model._program, method, searching, top)
    if worth and result.checked:
        return with_worth(result, model._program, settings)
    if explain and result.status == "infeasible":
        return with_conflict(result, model._program, settings)
    return result


def check_request(model: Any, method: str, top: int | None) -> None:
    """Raise TfgdpError unless the model, the method and `top` can be used together."""
    check_method(method)
    if not isinstance(model, Rules) and not hasattr(model, "block_data_objects"):
        raise TfgdpError(
            f"Expected Rules or a Pyomo model, not {type(model).__name__}. "
            "Read a rule file with `tfgdp.load`; solve a network with `tfgdp.blending.solve`."
        )
    if top is not None and not (isinstance(top, Integral) and top >= 1):
        raise TfgdpError(f"`top` must be a whole number from 1 up, not {top!r}.")
    if top is not None and not isinstance(model, Rules):
        raise TfgdpError("`top` is for rules. A Pyomo model has one answer loaded into it.")
