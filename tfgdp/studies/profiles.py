"""The objective along one input, with the other inputs and the choices held at an answer."""

import math
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from tfgdp.language.interpreter import Run, run
from tfgdp.language.program import Program
from tfgdp.model.tolerances import FEASIBILITY

_HALVINGS = 30  # of the step between two points on different paths
_TOUCHING = 1e-6  # of the input's range: pieces that are farther apart have a gap, not a jump
_JUMP = 1e-4  # of the objective's spread: a smaller step is no jump


class Point(NamedTuple):
    """One run of the rules, with the input at `x`. `objective` is None where it has no value."""

    x: float
    objective: float | None
    feasible: bool
    path: tuple[object, ...]  # the branches taken


class Profile(NamedTuple):
    """The objective along the input `key`, cut wherever the branches or the feasibility change."""

    key: str
    is_integer: bool
    pieces: list[list[Point]]  # each with one path, and feasible all along or nowhere

    def jumps(self) -> list[tuple[float, float, float]]:
        """Where the objective jumps, from what and to what."""
        heights = [point.objective or 0.0 for piece in self.pieces for point in piece]
        least = _JUMP * (max(heights, default=0.0) - min(heights, default=0.0))
        xs = [point.x for piece in self.pieces for point in piece]
        touching = (max(xs, default=0.0) - min(xs, default=0.0)) * _TOUCHING
        return [
            (right.x, left.objective or 0.0, right.objective or 0.0)
            for left, right in ((a[-1], b[0]) for a, b in pairwise(self.pieces))
            if right.x - left.x <= touching
            and abs((right.objective or 0.0) - (left.objective or 0.0)) > least
        ]


def free_inputs(program: Program) -> list[str]:
    """The keys of the inputs that are not fixed."""
    return [key for key, declared in program.inputs.items() if declared.lower < declared.upper]


def profile(program: Program, answer: Run, key: str, budget: int) -> Profile:
    """Run the rules along one input, about `budget` times.

    A quarter of the runs lie on a grid. The others bisect the steps in which the path changes.
    """
    inputs = {name: answer.values[name] for name in program.inputs}
    choices = answer.choices

    def at(x: float) -> Point:
        ran = run(program, {**inputs, key: x}, choices, FEASIBILITY)
        path = tuple((branch.number, branch.taken) for branch in ran.branches)
        return Point(x, ran.objective, ran.feasible, path)

    def edges(left: Point, right: Point, halvings: int) -> Iterator[Point]:
        nonlocal budget
        if halvings and budget > 0 and _kind(left) != _kind(right):
            budget -= 1
            yield (middle := at(left.x / 2 + right.x / 2))
            yield from edges(left, middle, halvings - 1)
            yield from edges(middle, right, halvings - 1)

    lower, upper, is_integer, _ = program.inputs[key]
    count = max(4, budget // 4)
    if members := sorted(program.catalogues.get(key, ())):  # no value between them is allowed
        grid, is_integer = sorted({inputs[key], *members[:: 1 + len(members) // (4 * count)]}), True
    else:
        grid = _grid(lower, upper, inputs[key], is_integer, count)
    points = [at(x) for x in grid]
    budget -= len(points)
    if not is_integer:
        points += [edge for pair in pairwise(points) for edge in edges(*pair, _HALVINGS)]
    pieces = [list(piece) for _, piece in groupby(sorted(points, key=lambda p: p.x), _kind)]
    return Profile(key, is_integer, [piece for piece in pieces if piece[0].objective is not None])


def _kind(point: Point) -> tuple[object, ...]:
    return point.path, point.feasible, point.objective is None


def _grid(lower: float, upper: float, value: float, is_integer: bool, count: int) -> list[float]:
    reach = max(10.0 if is_integer else 1.0, abs(value))  # shown on a side that has no bound
    lower = lower if math.isfinite(lower) else value - reach
    upper = upper if math.isfinite(upper) else value + reach
    grid = [lower * (1 - step / count) + upper * (step / count) for step in range(count + 1)]
    if is_integer:
        grid = [float(round(x)) for x in grid if lower <= round(x) <= upper]
    return sorted({value, *grid})
