"""Jalilian and Kocuk's OBBT for a steady state, with the profit of a known plan as the cut-off."""

from tfgdp.bilinear.obbt import tightened
from tfgdp.blending.formulations.model import BlendModel
from tfgdp.blending.formulations.pools import PoolModel
from tfgdp.blending.options import Options
from tfgdp.blending.relaxations.lifted import lifted, solve_relaxation
from tfgdp.blending.search.bounds import upper_bound
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.portfolio import thread_count
from tfgdp.model.builder import Column, indices
from tfgdp.solve.settings import Settings

_STARTS = 16
_MOST_ROUNDS = 3
_WORTH_A_ROUND = 0.02  # the mean share of a range that the last round took off


def tighten(blend: BlendModel, search: Search) -> None:
    """Narrow the model's bounds in place. They keep the plans that are as good as the best."""
    assert isinstance(blend, PoolModel)
    deadline = search.settings.deadline
    # A plan that reaches this bound leaves nothing to tighten for.
    own = search.settings.within(deadline.remaining / 4).but(solver=None)
    search.prove(upper_bound(solve_relaxation(lifted(blend, "column").relaxed(), own)))
    if search.best is None:
        from tfgdp.blending.search.pool_search.local_search import LocalSearch  # it needs SciPy

        local = LocalSearch(search, Options(method=blend.options.method, seed=blend.options.seed))
        local.start_afresh(search.settings.within(deadline.remaining / 4), _STARTS)
    threads = thread_count(search.settings)
    settings = search.settings.within(deadline.remaining / 2).but(threads=threads)
    for _ in range(_MOST_ROUNDS):
        if not narrow(blend, search, settings):
            return


def narrow(blend: PoolModel, search: Search, settings: Settings) -> bool:
    """One round. Return whether it took off so much that another is worth its time."""
    if search.done or settings.deadline.expired:
        return False
    problem, profit = lifted(blend, "intersection"), search.profit
    variables = _multiplied(blend)
    columns = indices(variables)
    ends = tightened(problem, columns, settings, profit)
    if ends is None or not variables:
        return False  # the relaxation is left for the caller, whose solver then finds the clash
    for x, low, high in zip(variables, *ends, strict=True):
        x.set_bounds(float(low), float(high))
    left = (ends[1] - ends[0]) / (problem.upper - problem.lower)[columns]
    return bool(1 - left.mean() >= _WORTH_A_ROUND)


def _multiplied(blend: PoolModel) -> list[Column]:
    """The variables whose bounds a relaxation multiplies with, unless they are fixed."""
    variables = [x for term in blend.terms for x in (term.amount, term.factor)]
    for matrix in blend.matrices.values():
        variables += [*matrix.row_sums, *matrix.column_sums, matrix.total]
        variables += [*matrix.row_shares, *matrix.column_shares]
    return [x for x in dict.fromkeys(variables) if x.lower < x.upper]
