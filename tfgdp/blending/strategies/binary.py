"""The restriction that Jalilian and Kocuk take plans from: each pool's shares in binary digits."""

from tfgdp.bilinear.rank_one import add_binary_shares
from tfgdp.blending.formulations.pools import PoolModel
from tfgdp.blending.options import Options
from tfgdp.blending.relaxations.lifted import DIGITS
from tfgdp.blending.relaxations.preparation import prepare
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.polish import Polisher
from tfgdp.blending.search.restriction import solve_first_with_a_plan


def run(search: Search, options: Options) -> None:
    blend = prepare(search, options, "source", "none")
    assert isinstance(blend, PoolModel)
    digits = options.digits or DIGITS
    model = blend.copy()
    model.require_all(term.row() for term in blend.quality_terms())
    for matrix in blend.matrices.values():
        with model.stating(matrix.total.record.source):
            add_binary_shares(model, matrix.transposed(), digits, restrict=True)
    warning = f"No plan has its shares on the grid of --digits {digits}. Try more digits."
    solve_first_with_a_plan([model.arrays()], Polisher(blend, search), warning)
