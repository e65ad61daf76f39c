"""The objective against each input."""

import time
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from tfgdp.language.interpreter import Run
from tfgdp.language.program import Program
from tfgdp.report.figures import (
    BLUE,
    LEGEND,
    MOST_PANELS,
    ORANGE,
    RED,
    grid,
    shortened,
)
from tfgdp.studies.profiles import Profile, free_inputs, profile

_SECONDS = 2.0  # for all the runs: a large file gets coarser curves, and fewer
_LEAST_RUNS, _MOST_RUNS = 40, 600  # for one curve
_LONGEST_NAME = 36
_STYLES: dict[str, Any] = {
    "feasible": {"color": BLUE, "linewidth": 2},
    "misses a requirement": {"color": "#94a3b8", "linewidth": 1.4, "linestyle": "--"},
    "jump": {"color": ORANGE, "linewidth": 1.4, "linestyle": ":"},
    "the answer": {"color": RED, "marker": "o", "linestyle": "", "zorder": 4},
}


def profiles(program: Program, answer: Run) -> list[Profile]:
    """A curve for as many inputs, and as finely, as the time allows. A trial curve gauges that."""
    keys, began = free_inputs(program)[:MOST_PANELS], time.process_time()
    runs = sum(len(piece) for piece in profile(program, answer, keys[0], 0).pieces)
    affordable = int(_SECONDS * runs / max(time.process_time() - began, 1e-6))
    keys = keys[: max(1, affordable // _LEAST_RUNS)]
    budget = min(_MOST_RUNS, affordable // len(keys))
    return [profile(program, answer, key, budget) for key in keys]


def objective_chart(curves: list[Profile], answer: Run) -> Figure:
    """A panel for each curve, with the answer marked on it."""
    columns = 2 if len(curves) == 4 else min(3, len(curves))
    figure, panels = grid(len(curves), columns, height=3.2 if columns == 1 else 2.3)
    for number, (curve, axes) in enumerate(zip(curves, panels, strict=True)):
        _draw(axes, curve)
        axes.plot(
            answer.values[curve.key], answer.objective, clip_on=False, **_STYLES["the answer"]
        )
        axes.set_xlabel(shortened(curve.key, _LONGEST_NAME))
        axes.set_ylabel("" if number % columns else "objective")
    handles = [Line2D([], [], label=label, **style) for label, style in _STYLES.items()]
    figure.legend(handles=handles, ncols=len(handles), **LEGEND)
    return figure


def _draw(axes: Any, curve: Profile) -> None:
    for piece in curve.pieces:
        style = _STYLES["feasible" if piece[0].feasible else "misses a requirement"]
        if curve.is_integer:
            style = {**style, "linestyle": "", "marker": "."}
        elif piece[0].feasible:
            style = {**style, "solid_capstyle": "round"}  # a single point is seen as a dot
        axes.plot([point.x for point in piece], [point.objective for point in piece], **style)
    for x, before, after in curve.jumps():
        axes.plot([x, x], [before, after], **_STYLES["jump"])
    if curve.is_integer:
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    else:
        axes.locator_params("x", nbins=6)
