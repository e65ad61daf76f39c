"""Warn of a margin so wide that the exported model may have another optimum than the rules."""

from typing import Any

from pyomo.repn import generate_standard_repn

from tfgdp.embedding.block import embedding_of
from tfgdp.report.export.labels import line_in

_WIDE = 0.01  # of the numbers that a test compares
_MOST_WARNINGS = 5


def wide_margins(model: Any, file: str) -> list[str]:
    embedding = embedding_of(model)
    assert embedding
    widest: dict[int, float] = {}
    for side in embedding.built.strict_sides:
        margin = -generate_standard_repn(side.expression).constant - side.constraint.ub
        if margin > _WIDE * side.scale and (line := line_in(side.constraint.local_name)):
            widest[line] = max(margin, widest.get(line, 0.0))
    return [
        f"{file}:{line}: A strict test here spans so wide a range that it has to be passed by "
        f"{margin:.3g}. Narrow the ranges of its inputs, or give --margin."
        for line, margin in sorted(widest.items())[:_MOST_WARNINGS]
    ]
