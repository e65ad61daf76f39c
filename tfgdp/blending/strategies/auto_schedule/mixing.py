"""The equations of perfect mixing, and their linearization.

A stream holds each source in the same proportion as its tank:  part · stock = held · flow.  At a
point where the tank has the share x = held / stock, and the stream the split y = flow / stock, the
first-order expansion of that is

    part = x · flow + y · held − x · y · stock.
"""

from typing import NamedTuple

import numpy as np

from tfgdp.blending.strategies.auto_schedule.model import SearchModel
from tfgdp.model.algebraic import AlgebraicModel, Rows
from tfgdp.model.builder import indices

_EMPTY = 1e-7  # of a tank's capacity
_NEGLIGIBLE = 1e-10


class MixingEquations(NamedTuple):
    """Columns, with an entry for each source in each stream that leaves a tank."""

    part: np.ndarray  # of the source in the stream
    flow: np.ndarray  # the whole stream
    held: np.ndarray  # of the source in the tank, a period before
    stock: np.ndarray  # the whole tank, a period before
    switch: np.ndarray  # what shuts the stream when its upper bound is 0

    @classmethod
    def of(cls, blend: SearchModel) -> "MixingEquations":
        variables = []
        for (b, t), streams in blend.streams.items():
            held, stock = blend.before_draws(b, t)
            for stream in streams:
                switch = stream.is_open or stream.flow
                for s, part in stream.parts.items():
                    variables += [part, stream.flow, held[s], stock, switch]
        return cls(*np.array(indices(variables), np.int32).reshape(-1, 5).T)

    def errors(self, point: np.ndarray) -> np.ndarray:
        """How much more, or less, of each source a stream takes than its tank would give it."""
        split = point[self.flow] / np.maximum(point[self.stock], _NEGLIGIBLE)
        return abs(point[self.part] - split.clip(0, 1) * point[self.held])

    def linearized(
        self,
        problem: AlgebraicModel,
        point: np.ndarray,
        penalties: np.ndarray,
        by_split: bool = False,
    ) -> AlgebraicModel:
        """The problem with mixing's tangents at a point, which it may miss at a penalty per unit.

        A tangent is exact if the tank keeps its recipe, and also if the stream keeps its split.
        A stream's errors add up to 0, so it is enough to charge twice for those above 0.
        Every entry has a row, even an idle one, so that a basis fits from one point to the next.
        With `by_split`, the point's recipes are not read: each stream keeps its split instead.
        """
        stock = point[self.stock]
        filled = stock > _EMPTY * max(stock.max(initial=0), 1)
        binding = filled & (problem.upper[self.switch] > 0) & (penalties > 0)
        stock = np.where(filled, stock, np.inf)
        share, split = point[self.held] / stock, (point[self.flow] / stock).clip(0, 1)
        if by_split:
            share = 0 * share
        one, slack = np.ones(len(stock)), problem.width + np.arange(len(stock))
        columns = np.column_stack([self.part, self.flow, self.held, self.stock, slack])
        values = np.column_stack([one, -share, -split, share * split, -one])
        kept = (abs(values) > _NEGLIGIBLE) & binding[:, None]
        starts = np.append(0, kept.sum(axis=1).cumsum()).astype(np.int32)
        rows = Rows(starts, columns[kept].astype(np.int32), values[kept], -np.inf * one, 0 * one)
        return problem.with_columns(0 * one, np.inf, False, -2 * penalties).with_rows(rows)
