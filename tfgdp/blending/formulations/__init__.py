"""Build a formulation. Each is a subclass of `BlendModel`, imported when it is asked for."""

from __future__ import annotations

from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING

from tfgdp.blending.network.linear import linear
from tfgdp.blending.options import SCHEDULE_FORMULATIONS, STEADY_FORMULATIONS, Options

if TYPE_CHECKING:
    from tfgdp.blending.formulations.model import BlendModel
    from tfgdp.blending.network import Network


def build(
    network: Network, options: Options, formulation: str = "source", strengthen: str = "tight"
) -> BlendModel:
    """The network's model. `formulation` and `strengthen` apply where the options name none."""
    formulation, strengthen = options.formulation or formulation, options.strengthen or strengthen
    table = STEADY_FORMULATIONS if network.steady else SCHEDULE_FORMULATIONS
    module, name = table[formulation].split(":")
    kind = getattr(import_module(f"{__name__}.{module}"), name)
    return kind(linear(network), replace(options, formulation=formulation, strengthen=strengthen))
