"""Adhya's Lagrangian bound, on the P-formulation."""

from tfgdp.bilinear.lagrangian import Lagrangian
from tfgdp.bilinear.terms import term_columns
from tfgdp.blending.options import Options
from tfgdp.blending.relaxations.preparation import prepare
from tfgdp.blending.search.bounds import checked
from tfgdp.blending.search.incumbent import Search


def bound(search: Search, options: Options) -> float:
    blend = prepare(search, options, "quality", "none")
    dual = Lagrangian(term_columns(blend.terms)).solve(blend.relaxed(), search.settings)
    return checked(dual.bound, search)
