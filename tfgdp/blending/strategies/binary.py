"""The restriction that Jalilian and Kocuk take plans from: each pool's shares in binary digits."""

from tfgdp.bilinear.rank_one import binary_shares
from tfgdp.blending.formulations.pools import PoolModel
from tfgdp.blending.network import Network
from tfgdp.blending.options import Options
from tfgdp.blending.preparation import prepare
from tfgdp.blending.relaxations.lifted import DIGITS, new_variable, other_terms
from tfgdp.blending.search import Search
from tfgdp.blending.strategies.polish import Polisher
from tfgdp.blending.strategies.restriction import solve_restriction


def run(network: Network, options: Options, search: Search) -> None:
    blend = prepare(search, options, "source", "none")
    assert isinstance(blend, PoolModel)
    digits = options.digits or DIGITS
    rows = [term.row() for term in other_terms(blend)]
    for matrix in blend.matrices.values():
        rows += binary_shares(matrix.transposed(), new_variable, digits, restrict=True)
    solve_restriction(blend.relaxed(rows), Polisher(blend, search))
    if search.best is None and not search.done:
        search.warn(f"No plan has its shares on the grid of --digits {digits}. Try more digits.")
