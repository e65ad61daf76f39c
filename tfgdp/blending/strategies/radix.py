"""Kolodziej, Grossmann, Furman and Sawaya's three methods on radix discretization."""

from tfgdp.bilinear.radix import check_digits, most_digits
from tfgdp.blending.options import Options
from tfgdp.blending.relaxations.preparation import prepare
from tfgdp.blending.relaxations.radix import ONE_DECIMAL, discretized
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.polish import Polisher
from tfgdp.blending.search.replayer import loop_for
from tfgdp.blending.search.restriction import solve_first_with_a_plan, solve_restriction


def heuristic(search: Search, options: Options) -> None:
    """Heuristic 1: solve the restriction. A grid that holds no plan is made finer."""
    grids = _grids(options, ONE_DECIMAL[options.base])
    polisher = _polisher(search, options)
    restrictions = (discretized(polisher.blend, options.base, digits, True) for digits in grids)
    warning = "No plan lies on any of the grids. The strategy `radix` also looks between points."
    solve_first_with_a_plan(restrictions, polisher, warning)


def bracket(search: Search, options: Options) -> None:
    """Algorithm 1: the relaxation and the restriction, on finer and finer grids."""
    _refine(search, options, with_restriction=True)


def run(search: Search, options: Options) -> None:
    """Algorithm 2: the relaxation on finer and finer grids, with plans from its binaries."""
    _refine(search, options, with_restriction=False)


def _refine(search: Search, options: Options, with_restriction: bool) -> None:
    grids = _grids(options, 1)
    polisher = _polisher(search, options)
    loop, settings = loop_for(polisher), search.settings.but(gap=search.settings.gap / 2)
    for digits in grids:
        relaxation = discretized(polisher.blend, options.base, digits, False)
        outcome = loop.solve_once(relaxation, settings, search.prove)
        point = outcome.point if outcome.status == "optimal" else None
        if point is not None and not search.done and polisher.margins.touched(point):
            loop.cut_off(relaxation, outcome)  # no grid is fine enough to rule that out
        if with_restriction and not search.done:
            solve_restriction(discretized(polisher.blend, options.base, digits, True), polisher)
        if search.done:
            return
    search.warn("The finest grid leaves a gap. The strategy `direct` needs no grid.")


def _grids(options: Options, default: int) -> range:
    first = options.digits or default
    check_digits(options.base, first)
    return range(first, most_digits(options.base) + 1)


def _polisher(search: Search, options: Options) -> Polisher:
    return Polisher(prepare(search, options, "quality", "tight"), search)
