"""SCIP, the global solver for nonlinear problems."""

import math
from typing import Any

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, SCIP_STAGE, Eventhdlr

from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.tolerances import EQUALITY, FEASIBILITY, INFINITY
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.chatter import without_chatter
from tfgdp.solve.solvers.outcome import Outcome, Request, Status, gap_limits
from tfgdp.solve.solvers.scip_model import ScipModel
from tfgdp.solve.solvers.watch import ModelWatch

_STATUSES: dict[str, Status] = {
    "optimal": "optimal",
    "gaplimit": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "inforunbd": "unbounded",  # until a search for any point has told them apart
}


def solve(problem: AlgebraicModel, settings: Settings, request: Request) -> Outcome:
    """Run SCIP, with the start and the cutoff if there are any."""
    model = ScipModel(problem)
    if not model.fill(settings.deadline):
        return Outcome("unknown")
    _configure(model.scip, settings)
    if request.cutoff is not None:
        model.scip.setObjlimit(request.cutoff)
    if request.start is not None:
        _start(model, problem, request.start)
    watch = ModelWatch(problem, request, settings.deadline)
    listener = _Listener(model.columns, watch)
    model.scip.includeEventhdlr(listener, "watch", "passes on points and bounds")
    try:
        # Unlike an interruption, a new time limit is allowed at every stage of a solve.
        with without_chatter():
            return watch.run(
                lambda: _run(model.scip, listener, watch),
                stop=lambda: model.scip.setRealParam("limits/time", 0.0),
            )
    finally:
        if not watch.left_behind:
            model.scip.freeProb()  # now: the listener and the model refer to each other


def _configure(scip: Any, settings: Settings) -> None:
    relative, absolute = gap_limits(settings)
    parameters: dict[str, Any] = {
        "misc/catchctrlc": False,
        # Only after the cutting loop: within it, SCIP 10.0 cuts off optima of bilinear models.
        "propagating/redcost/timingmask": 4,
        # With less room, round-off in propagation calls a point on the edge of a row infeasible.
        "constraints/nonlinear/conssiderelaxamount": max(
            (settings.tolerance or FEASIBILITY) / 10, EQUALITY
        ),
        "heuristics/mpec/freq": -1,  # costly on GDP models, and their proofs come no sooner
        # Left alone, this separator takes much of the time. Its first few rounds do pay.
        "separating/aggregation/maxroundsroot": 5,
        "limits/time": min(settings.deadline.remaining, INFINITY),
        "limits/gap": relative,
        "limits/absgap": absolute,
        "limits/totalnodes": -1 if settings.node_limit is None else settings.node_limit,
    }
    if settings.tolerance:
        parameters["numerics/feastol"] = settings.tolerance
        parameters["numerics/epsilon"] = min(EQUALITY, settings.tolerance / 100)
        parameters["numerics/sumepsilon"] = min(FEASIBILITY, settings.tolerance)
    scip.setParams(settings.options_for("scip", parameters))


def _start(model: ScipModel, problem: AlgebraicModel, start: np.ndarray) -> None:
    """Give SCIP the known values of a start. It completes a partial one itself."""
    scip = model.scip
    pairs = list(zip(model.columns, start.tolist(), strict=True))
    if model.epigraph is not None:
        pairs.append((model.epigraph, problem.objective_at(start) - problem.offset))
    known = [(variable, value) for variable, value in pairs if math.isfinite(value)]
    if not known:
        return
    solution = scip.createSol() if len(known) == scip.getNVars() else scip.createPartialSol()
    for variable, value in known:
        scip.setSolVal(solution, variable, value)
    scip.setRealParam("heuristics/completesol/maxunknownrate", 1.0)
    scip.addSol(solution)


class _Listener(Eventhdlr):
    """Passes each better point and bound of SCIP's on to the watch."""

    def __init__(self, columns: list[Any], watch: ModelWatch) -> None:
        self._columns, self._watch = columns, watch
        self.searching = True

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.BESTSOLFOUND, self)
        self.model.catchEvent(SCIP_EVENTTYPE.DUALBOUNDIMPROVED, self)

    def eventexec(self, event: Any) -> None:
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            self.read_best()
        elif self.searching and self.model.getStage() != SCIP_STAGE.EXITSOLVE:
            # As SCIP frees a tree, the open nodes go, and its "bound" moves to the best point.
            self._watch.proved(self.model.getDualbound())

    def read_best(self) -> None:
        solution = self.model.getBestSol()
        values = [solution[column] for column in self._columns]
        self._watch.found_values(values, self.model.getSolObjVal(solution))


def _run(scip: Any, listener: _Listener, watch: ModelWatch) -> Outcome:
    try:
        scip.optimizeNogil()
    except Exception as error:  # PySCIPOpt raises nothing narrower
        return watch.so_far(f"{error}")
    finally:
        listener.searching = False
    status = _STATUSES.get(scip.getStatus(), "unknown")
    if scip.getNSols():
        listener.read_best()
    return watch.ended(status, scip.getDualbound(), scip.getNTotalNodes())
