"""The True-False reformulation (Agarwal, 2015), with each false part fixed at an anchor.

For each term j of a disjunction, with indicator λⱼ, box Lⱼ ≤ x ≤ Uⱼ and rows h(x) ≤ 0:

    x = Σ νⱼ     λⱼLⱼ ≤ νⱼ ≤ λⱼUⱼ     x̂ⱼ = νⱼ + (1 − λⱼ)x⁰     h(x̂ⱼ) ≤ (1 − λⱼ)·h(x⁰)

νⱼ is the true part of x, x̂ⱼ is the term's copy, and the anchor x⁰ is a point at which h has a
value. At λⱼ = 1 this is the row itself, and at λⱼ = 0 it reads h(x⁰) ≤ h(x⁰). On a linear row the
anchor cancels, which leaves the hull. In an inner disjunction, the λ and the ν sum to those of
the term around it. `writer` has the order of the steps.
"""

from tfgdp.model.disjunctive import DisjunctiveModel
from tfgdp.reformulate.flat_model import FlatModel
from tfgdp.reformulate.true_false.writer import TrueFalse


def reformulate(model: DisjunctiveModel) -> FlatModel:
    """The model with rows in place of its disjunctions and clauses."""
    return TrueFalse.applied_to(model)
