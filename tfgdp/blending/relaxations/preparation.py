"""The first step of the methods that work on any formulation."""

from tfgdp.blending import formulations
from tfgdp.blending.formulations.model import BlendModel
from tfgdp.blending.options import Options
from tfgdp.blending.search.incumbent import Search


def prepare(search: Search, options: Options, formulation: str, strengthen: str) -> BlendModel:
    """The model to work on. `formulation` and `strengthen` apply where the options name none.

    After `--obbt` it holds only the plans that are as good as the search's best.
    """
    blend = formulations.build(search.network, options, formulation, strengthen)
    if options.obbt:
        from tfgdp.blending.relaxations.tightening import tighten

        tighten(blend, search)
    return blend
