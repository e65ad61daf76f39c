"""The one door to every reformulation."""

from typing import Any

from tfgdp.errors import suggestion
from tfgdp.reformulate import METHODS
from tfgdp.reformulate.job import Job
from tfgdp.reformulate.old_auto import Auto
from tfgdp.reformulate.old_errors import ReformulationError
from tfgdp.reformulate.old_true_false import TrueFalse
from tfgdp.reformulate.room import room


def reformulate(model: Any, method: str) -> None:
    """Turn the model's disjunctions and logic into algebra, in place.

    The result is for solving as it is: Params count at their present values, and bounds may be
    narrowed afterwards but not widened. The original rows stay readable, deactivated.
    """
    if method not in METHODS:
        raise ReformulationError(
            f"There is no method `{method}`. Choose from {', '.join(METHODS)}."
            + suggestion(str(method), METHODS)
        )
    with room():
        job = Job(model, settled=True)
        if (stray := job.stray_disjunct()) is not None:  # solvers would skip it without a word
            raise ReformulationError(
                f"The Disjunct '{stray.name}' is in no active Disjunction. "
                "Put it in one, or deactivate it."
            )
        job.imply_bounds(by_all_means=True)
        if method in ("bigm", "hull"):
            from tfgdp.reformulate import pyomo_methods

            apply = pyomo_methods.apply_big_m if method == "bigm" else pyomo_methods.apply_hull
            apply(model, job)
            return
        writer = Auto(job) if method == "auto" else TrueFalse(job)
        for root in job.forest.roots:
            writer.write(root)
        job.commit()
