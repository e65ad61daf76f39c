"""Solve one model by each method, and say whether they agree."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import permutations
from typing import Any

from tfgdp.compile import METHODS
from tfgdp.deadline import Deadline, OutOfTime, cut_short_at
from tfgdp.display import VIEWS
from tfgdp.errors import TfgdpError
from tfgdp.model.tolerances import CLEARANCE, GAP
from tfgdp.rules import Rules
from tfgdp.solve.front import check_request, solve_with
from tfgdp.solve.result import Result, not_reached
from tfgdp.solve.settings import COMPILING_GRACE, Settings, shortfall
from tfgdp.solve.solvers import check_solver
from tfgdp.studies.measures import measure

_SHARE_FOR_RELAXATION = 0.25  # of a method's time


@dataclass(frozen=True)
class Trial:
    """One method's part in a comparison.

    The sizes are those of the reformulated model, before a solver's presolve. They are None if the
    method refused the model, or if the time ran out first.

    Attributes:
        method: The method's name.
        result: What `tfgdp.solve` would give. Its status is "error" if the method refused.
        variables: The number of variables.
        discrete: How many of them are binary or integer.
        rows: The number of rows.
        nonlinear_rows: How many of them are nonlinear.
        root_bound: The optimum with every discrete variable made continuous. The nearer it is to
            the objective, the tighter the method.
        notes: Warnings of the solve, and the reason for a refusal or a missing bound.
    """

    method: str
    result: Result
    variables: int | None = None
    discrete: int | None = None
    rows: int | None = None
    nonlinear_rows: int | None = None
    root_bound: float | None = None
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Comparison:
    """What `compare` returns. Printed, or shown in a notebook, it is a table.

    Attributes:
        trials: One for each method, in the order that they were asked for.
        disagreements: A sentence for each answer that one method has found and another ruled out.
    """

    trials: list[Trial]
    disagreements: list[str]

    @property
    def agree(self) -> bool:
        """Whether no method contradicts another. Running out of time is no contradiction."""
        return not self.disagreements

    def __str__(self) -> str:
        return VIEWS["comparison as text"](self)

    def _repr_html_(self) -> str:
        return VIEWS["comparison as html"](self)


def compare(
    model: Any,
    methods: Sequence[str] = tuple(METHODS),
    solver: str | None = None,
    time_limit: float | None = None,
    *,
    gap: float = GAP,
    threads: int | None = None,
) -> Comparison:
    """Solve one model by each method, and say whether the methods agree.

    Args:
        model: `Rules`, or a Pyomo GDP model. It is left as it is, with no answer loaded.
        methods: The names of the methods to compare. By default, all of them.
        solver: "highs", "scip", "glpk", or the name of one of Pyomo's. By default HiGHS solves a
            linear model, and SCIP any other.
        time_limit: Seconds of wall clock for all the methods, which share them evenly.
        gap: The relative gap between an answer and its bound at which a solve ends as optimal.
        threads: The most threads that a solver may use.

    Returns:
        A `Comparison`, with each method's size, root bound and result.

    Raises:
        TfgdpError: An argument is wrong, or every method refuses the model.
    """
    settings = Settings(solver, Deadline(time_limit), gap, threads)
    methods = list(dict.fromkeys([methods] if isinstance(methods, str) else methods))
    if not methods:
        raise TfgdpError(f"There is no method to compare. Choose from {', '.join(METHODS)}.")
    for method in methods:
        check_request(model, method, None)
    check_solver(solver)
    trials, errors, maximize = [], [], False
    for done, method in enumerate(methods):
        share = settings.within(settings.deadline.remaining / (len(methods) - done))
        try:
            trial, is_maximum = _trial(model, method, share)
            maximize |= is_maximum
        except TfgdpError as error:
            errors.append(error)
            trial = Trial(method, Result("error"), notes=[str(error)])
        except KeyboardInterrupt:
            settings.deadline.interrupt()
            trial = Trial(method, Result("unknown"))
        trials.append(trial)
    if len(errors) == len(methods):
        raise errors[0]
    return Comparison(trials, list(disagreements(trials, maximize, gap)))


def _trial(model: Any, method: str, settings: Settings) -> tuple[Trial, bool]:
    """Measure and solve by one method. Also returns whether the objective is maximized."""
    if settings.deadline.expired:
        return Trial(method, Result("unknown")), False
    subject = model if isinstance(model, Rules) else model.clone()
    # Measuring comes first, so that no method's time includes the loading of a library.
    briefly = settings.within(_SHARE_FOR_RELAXATION * settings.deadline.remaining)
    try:
        with cut_short_at(settings.deadline.extended(COMPILING_GRACE)):
            measures = measure(subject, method, briefly)
    except OutOfTime:
        return unreached_trial(method), False
    result = solve_with(subject, method, settings.within(), explain=False)
    notes = [*measures.notes, *result.warnings]
    return Trial(method, result, **measures.figures, notes=notes), measures.maximize


def unreached_trial(method: str) -> Trial:
    """The trial of a method whose model was not compiled within the time limit."""
    result = not_reached(method)
    return Trial(method, result, notes=result.warnings)


def disagreements(trials: Sequence[Trial], maximize: bool, gap: float) -> Iterator[str]:
    """Describe each answer that one method has found and another has ruled out."""
    for finder, denier in permutations(trials, 2):
        found, denied = finder.result, denier.result
        if found.status == "unbounded":
            claim = "finds the model unbounded"
        elif found.checked:
            worth = "" if found.objective is None else f" worth {found.objective:.10g}"
            claim = f"has an answer{worth}"
        else:
            continue
        bounds = (denied.bound, denier.root_bound)
        beaten = [b for b in bounds if b is not None and _beats(found, b, maximize, gap)]
        if denied.status == "infeasible":
            yield f"{finder.method} {claim}, but {denier.method} finds it infeasible."
        elif beaten:
            yield f"{finder.method} {claim}, but {denier.method} has a bound of {beaten[0]:.10g}."


def _beats(found: Result, bound: float, maximize: bool, gap: float) -> bool:
    """Whether the result is better than a bound that was claimed for it, beyond tolerances."""
    if found.objective is None:
        return found.status == "unbounded"
    excess = -shortfall(found.objective, bound, -1.0 if maximize else 1.0)
    return excess > max(min(gap, GAP), CLEARANCE)
