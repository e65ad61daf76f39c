"""CBC, through its program. It reads MPS, and saves its point in binary, with every digit."""

import re
import shutil
import time

import numpy as np

from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.tolerances import CLEARANCE, EQUALITY, LEAKING
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.mps_file import NAME, MpsFile
from tfgdp.solve.solvers.outcome import Outcome, Request, gap_limits
from tfgdp.solve.solvers.program import Program, own_time_limit, scratch_folder
from tfgdp.solve.solvers.watch import ModelWatch

_BOUND = re.compile(r"best possible (-?\d[\d.e+-]*)")
_GAP_AT_EXIT = re.compile(r"Exiting as integer gap of (\S+)")
_LOGGED_PRECISION = 1e-7  # the log has eight digits
# Where rounding a near-integer breaks a row, CBC drops the node instead of branching. So it
# gets the tightest tolerance on integers, and beside a coefficient this large it is not believed.
_HUGE_M = 10 * LEAKING
_TOO_LARGE = "the ranges are too wide for its proofs to hold. Narrow them, or use `highs`."
_HEADER_BYTES = 16  # of a saved solution: the numbers of rows and columns, and the objective


def is_usable() -> bool:
    return shutil.which("cbc") is not None


def solve(problem: AlgebraicModel, settings: Settings, request: Request) -> Outcome:
    """Run CBC. It is given no start, and tells nothing of its points until it ends."""
    watch, program = ModelWatch(problem, request, settings.deadline), Program(settings.deadline)

    def run() -> Outcome:
        with scratch_folder() as folder:
            file = MpsFile(problem, folder)
            limit, began = own_time_limit(settings.deadline), time.monotonic()
            _, log = program.run(_command(settings, limit), folder)
            timed_out = limit is not None and time.monotonic() - began >= limit
            try:
                ending = (folder / "ending").read_text("ascii", "replace").partition("\n")[0]
                point = file.point(_saved_values((folder / "point").read_bytes()))
            except (OSError, ValueError):
                said = f"cbc ended early: {log.strip()[-200:]}"
                return watch.so_far("" if program.was_stopped else said)
        # A first LP that is cut short can pass for infeasible.
        if "infeasible" in ending.lower() and (timed_out or program.was_stopped):
            return watch.so_far()
        outcome = _outcome(problem, ending, point, log, watch)
        return watch.unproved(_TOO_LARGE) if _has_a_huge_m(problem) else outcome

    return program.watched(watch, run)


def _has_a_huge_m(problem: AlgebraicModel) -> bool:
    on_integers = problem.rows.values[problem.integer[problem.rows.columns]]
    return bool((abs(on_integers) >= _HUGE_M).any())


def _command(settings: Settings, time_limit: float | None) -> list[str]:
    relative, absolute = gap_limits(settings)
    options = {
        "timeMode": "elapsed",  # it would count processor time
        "preprocess": "off",  # it has been seen to call feasible models infeasible
        "seconds": time_limit,
        "ratioGap": relative,
        "allowableGap": absolute,
        "increment": absolute,  # it would ignore any point that gains less than 1e-5
        "threads": settings.threads if settings.threads != 1 else None,
        "maxNodes": settings.node_limit,
        "primalTolerance": settings.tolerance,
        "integerTolerance": EQUALITY,
    }
    command = [shutil.which("cbc") or "cbc", NAME]
    for name, value in settings.options_for("cbc", options).items():
        command += [f"-{name}", str(value)]
    return [*command, "-solve", "-solution", "ending", "-saveSolution", "point"]


def _saved_values(saved: bytes) -> np.ndarray:
    """After the header come the rows' values and duals, and then the columns' values."""
    height, width = np.frombuffer(saved, np.intc, 2).tolist()
    return np.frombuffer(saved, float, offset=_HEADER_BYTES)[2 * height : 2 * height + width]


def _outcome(
    problem: AlgebraicModel, ending: str, point: np.ndarray, log: str, watch: ModelWatch
) -> Outcome:
    """Read how CBC ended from the first line of its solution file, and its bound from the log."""
    if ending.startswith(("Infeasible", "Integer infeasible")):
        # For an LP, it says the same where the dual is infeasible, and only the log differs.
        return Outcome("unbounded" if "dual infeasible" in log.lower() else "infeasible")
    if ending.startswith("Unbounded"):
        return Outcome("unbounded")
    sign = problem.sign
    if bounds := _BOUND.findall(log):
        bound = float(bounds[-1])
        watch.proved(sign * (bound - _LOGGED_PRECISION * abs(bound)))
    if problem.violation(point) > CLEARANCE:  # without an integer point, it saves the relaxation's
        is_a_claim = ending.startswith("Optimal")
        return watch.so_far("The optimum that CBC found misses the rows." if is_a_claim else "")
    watch.found_values(point)
    if not ending.startswith("Optimal"):
        return watch.so_far()
    gaps = _GAP_AT_EXIT.findall(log)
    return watch.ended(
        "optimal", problem.objective_at(point) - sign * float(gaps[-1] if gaps else 0)
    )
