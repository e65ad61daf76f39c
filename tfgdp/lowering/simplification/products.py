"""Products with a factor that is a constant in each term of a disjunction.

price·q, where the branches set the price, becomes the row `product == priceⱼ·q` in each term j. The
reformulation then writes the hull of those rows, which is the formulation by tiers that an expert
would choose, and the model stays linear.
"""

from collections.abc import Iterator

from tfgdp.lowering.builder import GdpBuilder
from tfgdp.model.disjunctive import Disjunction, Term, with_one_true
from tfgdp.model.expressions import Expression


def move_products_into_terms(builder: GdpBuilder) -> None:
    """Replace each such product by a row in each term, in place."""
    products = [(n, step) for n, step in builder.steps.items() if step.operation == "product"]
    if not (products and builder.owners):
        return
    parents = {id(each): term for term in builder.root.walk() for each in term.disjunctions}
    holders = {
        term: each
        for outer in builder.root.walk()
        for each in outer.disjunctions
        for term in each.terms
    }
    for number, step in products:
        for factor, other in (step.arguments, step.arguments[::-1]):
            owner = builder.owner_of(factor)
            if owner and id(owner) in parents and builder.is_bounded(other):
                source = builder.variables[number].source
                for term, constant in _cases(factor, owner, parents, holders):
                    builder.define(term, Expression.of(number), other.scaled(constant), source)
                del builder.steps[number]
                break


def _cases(
    factor: Expression,
    owner: Disjunction,
    parents: dict[int, Term],
    holders: dict[Term, Disjunction],
) -> Iterator[tuple[Term, float]]:
    """Terms of which just one holds at any point, each with the factor's value there."""
    literals = [term.indicator for term in owner.terms if term.indicator]
    yield from zip(owner.terms, map(factor.value_at, with_one_true(literals)[1:]), strict=True)
    around = parents[id(owner)]
    while outer := holders.get(around):
        yield from ((term, factor.constant) for term in outer.terms if term is not around)
        around = parents[id(outer)]
