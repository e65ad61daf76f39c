"""The one door to every reformulation."""

from typing import Any

from pyomo.common.gc_manager import PauseGC
from pyomo.gdp import Disjunct

from tfgdp.errors import suggestion
from tfgdp.reformulate import METHODS
from tfgdp.reformulate.errors import ReformulationError
from tfgdp.reformulate.job import Job
from tfgdp.reformulate.true_false import TrueFalse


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
    with PauseGC():
        job = Job(model, settled=True)
        _refuse_stray_disjuncts(model, job)
        job.imply_bounds(use_parameters=True)
        if method in ("bigm", "hull"):
            from tfgdp.reformulate import pyomo_methods

            apply = pyomo_methods.apply_big_m if method == "bigm" else pyomo_methods.apply_hull
            apply(model, job)
            return
        writer = TrueFalse(job)
        for root in job.forest.roots:
            writer.write(root)
        job.commit()


def _refuse_stray_disjuncts(model: Any, job: Job) -> None:
    """Solver interfaces skip a Disjunct without a word."""
    for disjunct in model.component_data_objects(Disjunct, active=True):
        if id(disjunct.binary_indicator_var) not in job.forest.terms:
            raise ReformulationError(
                f"The Disjunct '{disjunct.name}' is in no active Disjunction. "
                "Put it in one, or deactivate it."
            )
