"""Warn of a coefficient so large that a binary's tolerance lets a variable leave 0.

A solver takes λ = 1e-6 for 0, and x <= 1e8·λ then allows x = 100. The row cost >= 1e8·λ does no
such harm: where it gives way, the cost is large anyway.
"""

from collections.abc import Mapping
from typing import Any

from pyomo.core import Constraint, LogicalConstraint

from tfgdp.model.expressions import Row
from tfgdp.model.tolerances import FEASIBILITY, LEAKING
from tfgdp.pyomo_io.reading.gdp import logger
from tfgdp.reformulate.flat_model import FlatModel


class Leaks:
    """Keeps the worst such coefficient among the new rows. `components` are their variables."""

    def __init__(self, flat: FlatModel, components: Mapping[int, Any]) -> None:
        self._variables, self._components = flat.variables, components
        self._worst: tuple[float, Any, Any] = (0.0, None, None)  # its size, the binary, what leaks

    def note(self, row: Row) -> None:
        """Look at one new row."""
        terms, source = row.expression.terms, row.source.component
        if row.relation == "==" or max(map(abs, terms.values()), default=0) < LEAKING:
            return
        binaries = [number for number in terms if self._components[number].is_binary()]
        others = (number for number in terms if number not in binaries)
        originals = (n if (own := self._variables[n].copy_of) is None else own for n in others)
        named = [source] if source.ctype in (Constraint, LogicalConstraint) else []
        named += [self._components[number] for number in originals]
        for number in binaries if named else ():
            factor = float(terms[number])
            size, limit = abs(factor), abs(float(row.expression.constant) + max(factor, 0.0))
            if size >= LEAKING and limit < 1e-3 * size and size > self._worst[0]:
                self._worst = size, self._components[number], named[0]

    def warn(self) -> None:
        """Log the worst, if there is any."""
        size, binary, component = self._worst
        if binary is not None:
            logger.warning(
                "A bound or an M puts a coefficient of %g on '%s'. Solvers accept a binary that is "
                "off by 1e-6, so '%s' may be off by %g, which could change the answer. Give "
                "tighter bounds or a smaller M, or use tfgdp.solve, which checks its answer.",
                size,
                binary.name,
                component.name,
                size * FEASIBILITY,
            )
