"""The McCormick envelope of each product. The rules' binaries stay binary."""

from tfgdp.bilinear.mccormick import envelope
from tfgdp.blending.formulations.model import BlendModel
from tfgdp.blending.options import Options
from tfgdp.blending.relaxations.preparation import prepare
from tfgdp.blending.search.bounds import bound_of
from tfgdp.blending.search.incumbent import Search
from tfgdp.model.algebraic import AlgebraicModel


def bound(search: Search, options: Options) -> float:
    return bound_of(enveloped(prepare(search, options, "quality", "none")), search)


def enveloped(blend: BlendModel) -> AlgebraicModel:
    """The model with an envelope in place of each product's equation."""
    return blend.relaxed(row for term in blend.terms for row in envelope(term))
