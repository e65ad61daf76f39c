"""Affine forms over the tree's variables: what every name and expression is lowered to."""

from __future__ import annotations

from collections.abc import Iterable

# A form's terms, in order of variable and scaled so that the first coefficient is 1.
Direction = tuple[tuple[int, float], ...]

_CANCELLED = 1e-14  # a coefficient this small beside its parts is rounding


class Affine:
    """constant + Σ coefficient·variable, with variables by number. Never changed once made."""

    __slots__ = ("_direction", "constant", "terms")

    def __init__(self, constant: float = 0.0, terms: dict[int, float] | None = None) -> None:
        self.constant = constant
        self.terms = terms or {}
        self._direction: tuple[Direction, float] | None = None

    @staticmethod
    def of(variable: int) -> Affine:
        return Affine(0.0, {variable: 1.0})

    @staticmethod
    def total(parts: Iterable[tuple[float, Affine]], constant: float = 0.0) -> Affine:
        terms: dict[int, float] = {}
        for factor, form in parts:
            constant += factor * form.constant
            for variable, coefficient in form.terms.items():
                added = factor * coefficient
                terms[variable] = both = terms.get(variable, 0.0) + added
                if abs(both) <= _CANCELLED * abs(added):
                    del terms[variable]
        return Affine(constant, terms)

    @property
    def direction(self) -> tuple[Direction, float]:
        """The direction and the factor, such that this is factor·direction + constant."""
        if self._direction is None:
            ordered = sorted(self.terms.items())
            factor = ordered[0][1] if ordered else 1.0
            self._direction = tuple((v, c / factor) for v, c in ordered), factor
        return self._direction

    @property
    def identity(self) -> tuple[Direction, float, float]:
        """Equal for equal forms, and hashable."""
        return *self.direction, self.constant

    def scaled(self, factor: float, shift: float = 0.0) -> Affine:
        terms = {v: c * factor for v, c in self.terms.items()} if factor else {}
        return Affine(self.constant * factor + shift, terms)

    def __neg__(self) -> Affine:
        return self.scaled(-1.0)

    def __add__(self, other: Affine) -> Affine:
        return Affine.total(((1.0, self), (1.0, other)))

    def __sub__(self, other: Affine) -> Affine:
        return Affine.total(((1.0, self), (-1.0, other)))
