"""Local search from many random starts, as in Adhya, Tawarmalani and Sahinidis's section 7."""

from tfgdp.blending.options import Options
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.pool_search.local_search import LocalSearch

_STARTS = 100


def run(search: Search, options: Options) -> None:
    search.offer({})
    LocalSearch(search, options).start_afresh(search.settings, _STARTS)
