"""McCormick's envelopes: the convex hull of a product over the box of its two variables."""

from pyomo.core.base.block import BlockData

from tfgdp.bilinear.terms import Row, Term, extract, finite_bounds


def envelope(term: Term) -> list[Row]:
    product, x, y = term
    (x_low, x_high), (y_low, y_high) = finite_bounds(x), finite_bounds(y)
    return [
        product >= x_low * y + y_low * x - x_low * y_low,
        product >= x_high * y + y_high * x - x_high * y_high,
        product <= x_low * y + y_high * x - x_low * y_high,
        product <= x_high * y + y_low * x - x_high * y_low,
    ]


def relax(model: BlockData) -> None:
    """Replace each product of two variables in the model by its McCormick envelope, in place."""
    block, terms = extract(model)
    for term in terms:
        for row in envelope(term):
            block.rows.add(row)
