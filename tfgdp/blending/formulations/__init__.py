"""The formulations by name. Each is a subclass of `BlendModel`, imported when it is asked for."""

from __future__ import annotations

from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING

from tfgdp.blending.network.linear import linear

if TYPE_CHECKING:
    from tfgdp.blending.formulations.model import BlendModel
    from tfgdp.blending.network import Network
    from tfgdp.blending.options import Options

_WITH_PERIODS = {
    "quality": "quality:QualityModel",
    "source": "source:SourceModel",
    "proportion": "proportion:ProportionModel",
}
_STEADY = {
    "quality": "pools:PoolModel",
    "source": "pool_source:PoolSourceModel",
    "terminal": "pool_terminal:PoolTerminalModel",
}


def build(
    network: Network, options: Options, formulation: str = "source", strengthen: str = "tight"
) -> BlendModel:
    """The network's model. `formulation` and `strengthen` apply where the options name none."""
    formulation, strengthen = options.formulation or formulation, options.strengthen or strengthen
    module, name = (_STEADY if network.steady else _WITH_PERIODS)[formulation].split(":")
    kind = getattr(import_module(f"{__name__}.{module}"), name)
    return kind(linear(network), replace(options, formulation=formulation, strengthen=strengthen))
