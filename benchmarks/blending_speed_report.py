"""The tables and the performance profile of blending_speed.py."""

import math
import statistics
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from harness import Table, geometric_mean, verdict

OURS, BASELINE = "tfgdp", "baseline"
EASY = ("kolodziej-small", "kolodziej-029", "kolodziej-718")
TITLES = {
    "papers": "The networks of Kolodziej and of Chen",
    "mpbp": "The mpbp schedules",
    "randstd": "The randstd pooling problems",
    "stockpiles": "Generated stockpile deliveries",
}
SAME = 1e-4  # profits this close are equal: both solvers stop at this gap


class Result(NamedTuple):
    set: str
    network: str
    solver: str
    limit: float
    status: str
    profit: float | None
    bound: float | None
    accepted: bool  # by the referee
    seconds: float  # the whole command's wall clock
    megabytes: float

    @property
    def gap(self) -> float:
        if self.profit is None or self.bound is None:
            return math.inf
        return abs(self.bound - self.profit) / max(1, abs(self.bound), abs(self.profit))

    @property
    def proved(self) -> bool:
        return self.status == "optimal"


class Pair(NamedTuple):
    ours: Result
    baseline: Result | None  # None if the run was cut short before it

    @property
    def speedup(self) -> float | None:
        if self.baseline is None or not self.ours.proved:
            return None
        return self.baseline.seconds / self.ours.seconds

    @property
    def is_worse(self) -> bool:
        """The baseline's plan counts even where the referee refuses it."""
        return self.baseline is not None and _above(self.baseline.profit, self.ours.profit)

    @property
    def bound_holds(self) -> bool:
        profits = [result.profit for result in self if result and result.accepted]
        return self.ours.bound is not None and not any(_above(x, self.ours.bound) for x in profits)


Target = tuple[str, str, bool | None]  # what is asked, what was reached, and whether that meets it


def print_tables(results: Sequence[Result], sizes: dict[str, int]) -> None:
    sets = {name: pairs for name in TITLES if (pairs := _pairs(results, name))}
    if not sets:
        return
    table = Table("Targets", "set", "target", "reached", "verdict")
    for name, pairs in sets.items():
        for target, reached, met in _TARGETS[name](pairs):
            table.row(name, target, reached, _verdict(met, len(pairs) == sizes[name]))
    for target, reached, met in _limits([pair for pairs in sets.values() for pair in pairs]):
        table.row("all", target, reached, _verdict(met, True))
    for name, pairs in sets.items():
        title = f"{TITLES[name]}, {pairs[0].ours.limit:g} s each"
        if len(pairs) < sizes[name]:
            title += f" ({len(pairs)} of {sizes[name]} were run)"
        _print_set(title, pairs, with_speedup=name == "papers")


def _print_set(title: str, pairs: Sequence[Pair], with_speedup: bool) -> None:
    own = ["profit", "bound", "gap", "seconds"]
    last = ["times as fast"] if with_speedup else []
    table = Table(title, "network", *own, "MB", *(f"baseline's {x}" for x in own), *last)
    for pair in pairs:
        ours, baseline = pair
        cells = [*_cells(ours), round(ours.megabytes), *_cells(baseline)]
        if with_speedup:
            at_least = "" if baseline is None or baseline.proved else "> "
            cells.append(pair.speedup and f"{at_least}{pair.speedup:.1f}")
        table.row(ours.network, *cells)


def _cells(result: Result | None) -> list[Any]:
    if result is None:
        return ["not run", None, None, None]
    profit = "no plan" if result.profit is None else f"{result.profit:.6g}"
    if result.profit is not None and not result.accepted:
        profit += " (refused)"
    bound = None if result.bound is None else f"{result.bound:.6g}"
    gap = "proved" if result.proved else _percent(result.gap)
    return [profit, bound, gap, f"{result.seconds:.1f}"]


def _papers(pairs: Sequence[Pair]) -> Iterator[Target]:
    proved = [ours.proved and ours.accepted for ours, _ in pairs]
    yield "all proved", _count(proved), all(proved)
    hard = [pair for pair in pairs if pair.ours.network not in EASY and pair.baseline]
    if hard:
        mean = geometric_mean(pair.speedup or 1.0 for pair in hard)
        reached = f"{mean:.1f} times, on {len(hard)}"
        yield "5 times as fast on the hard ones (geometric mean)", reached, mean >= 5


def _mpbp(pairs: Sequence[Pair]) -> Iterator[Target]:
    plans = [ours.accepted for ours, _ in pairs]
    yield "a plan on 18 of 21", _plans(pairs), sum(plans) >= len(plans) * 18 / 21
    good = [not pair.is_worse for pair in pairs if pair.baseline]
    yield "never worse than the baseline", f"{_count(good)} compared", all(good) if good else None
    median = statistics.median(_accepted_gaps(pairs))
    yield "median gap at most 15 %", _percent(median), median <= 0.15


def _randstd(pairs: Sequence[Pair]) -> Iterator[Target]:
    yield "a plan on all", _plans(pairs), all(ours.accepted for ours, _ in pairs)
    mean = statistics.fmean(_accepted_gaps(pairs))
    yield "mean gap at most 8 %", _percent(mean), mean <= 0.08


def _stockpiles(pairs: Sequence[Pair]) -> Iterator[Target]:
    for ours, baseline in pairs:
        theirs = "not run" if baseline is None else _percent(baseline.gap) or "no plan"
        met = baseline and ours.accepted and ours.gap < baseline.gap
        yield "a smaller gap than the baseline's", f"{_percent(ours.gap)} (baseline: {theirs})", met


def _limits(pairs: Sequence[Pair]) -> Iterator[Target]:
    held = [pair.bound_holds for pair in pairs]
    yield "a bound that no accepted plan beats", _count(held), all(held)
    runs = [pair.ours for pair in pairs]
    kept = all(run.seconds <= run.limit + max(2, 0.1 * run.limit) for run in runs)
    over = max(0, *(run.seconds - run.limit for run in runs))
    yield "the time limit kept within 10 % or 2 s", f"at most {over:.1f} s over", kept
    most = max(run.megabytes for run in runs)
    yield "memory under 4 GB", f"at most {most:.0f} MB", most < 4096


_TARGETS = {"papers": _papers, "mpbp": _mpbp, "randstd": _randstd, "stockpiles": _stockpiles}


def draw_profile(results: Sequence[Result], path: Path) -> None:
    """Dolan and Moré's profile of the proofs, and the gaps that are left on the large networks."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.6), layout="constrained")
    times, gaps = figure.subplots(1, 2, sharey=True)
    papers = [pair for pair in _pairs(results, "papers") if pair.baseline]
    large = [p for name in TITLES if name != "papers" for p in _pairs(results, name)]
    proofs = [[run.seconds if run.proved else math.inf for run in pair] for pair in papers]
    for side, name in enumerate((OURS, BASELINE)):
        ratios = [both[side] / min(both) if both[side] < math.inf else math.inf for both in proofs]
        _draw_shares(times, ratios, 1, 100, name)
        _draw_shares(gaps, [100 * p[side].gap for p in large if p[side]], 0, 100, name)
    times.set(xscale="log", xlabel="time to a proof, over the faster solver's", ylim=(0, 102))
    times.set(title="The papers' networks", ylabel="share of the networks, %")
    gaps.set(title="The large networks", xlabel="gap at the time limit, %")
    figure.savefig(path)


def _draw_shares(axes: Any, values: Sequence[float], left: float, right: float, name: str) -> None:
    if values:
        steps = [left, *sorted(x for x in values if left < x < right), right]
        shares = [100 * sum(x <= step for x in values) / len(values) for step in steps]
        axes.step(steps, shares, where="post", label=f"{name} ({len(values)} networks)")
        axes.legend()


def _pairs(results: Sequence[Result], name: str) -> list[Pair]:
    baselines = {result.network: result for result in results if result.solver == BASELINE}
    ours = (result for result in results if result.set == name and result.solver == OURS)
    return [Pair(result, baselines.get(result.network)) for result in ours]


def _accepted_gaps(pairs: Sequence[Pair]) -> list[float]:
    return [ours.gap if ours.accepted else math.inf for ours, _ in pairs]


def _plans(pairs: Sequence[Pair]) -> str:
    theirs = [baseline.profit is not None for _, baseline in pairs if baseline]
    return f"{_count([ours.accepted for ours, _ in pairs])} (baseline: {_count(theirs)})"


def _above(profit: float | None, other: float | None) -> bool:
    return profit is not None and (other is None or profit > other + SAME * max(1, abs(other)))


def _count(flags: Sequence[bool]) -> str:
    return f"{sum(flags)} of {len(flags)}"


def _percent(gap: float) -> str | None:
    return f"{100 * gap:.1f} %" if gap < math.inf else None


def _verdict(met: bool | None, complete: bool) -> str:
    return "not measured" if met is None else verdict(met) + ("" if complete else " so far")
