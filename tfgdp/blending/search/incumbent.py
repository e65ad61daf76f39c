"""The best plan and the best bound so far, which strategies report to."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf

from tfgdp.blending.network import Flows, Network
from tfgdp.blending.network.linear import linear, linear_flows, stated_flows
from tfgdp.blending.plans.progress import Progress, gap_between
from tfgdp.blending.plans.replay import Replay, replay
from tfgdp.deadline import Deadline, OutOfTime, cut_short_at
from tfgdp.model.tolerances import CLEARANCE, EQUALITY
from tfgdp.solve.settings import Settings

# A plan may use the replay's tolerance, and so pass a valid bound by a gap this small.
_ROUNDING_GAP = 2 * CLEARANCE
OVERTIME_SECONDS = 0.4  # past the deadline, so that a solver's last point still becomes a plan


class Search:
    """Takes no plan on trust, and no bound that a plan refutes. Threads may share it.

    Attributes:
        network: What strategies work on, in which every quality mixes linearly. Their plans are
            replayed on the network as it was stated.
    """

    def __init__(
        self,
        network: Network,
        settings: Settings,
        on_progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self._as_stated, self.network, self.settings = network, linear(network), settings.within()
        self.best: Replay | None = None
        self.hint: Flows | None = None  # a plan to begin from, which need not hold
        self.history: list[Progress] = []
        self.warnings: list[str] = []
        self._bounds = [inf]
        self._on_progress = on_progress
        self._lock = threading.RLock()
        self._overtime: Deadline | None = None
        self.was_cut_short = False

    @property
    def profit(self) -> float:
        """That of the best plan, or −inf if there is none."""
        return self.best.profit if self.best else -inf

    @property
    def flows(self) -> Flows | None:
        """Those of the best plan, on `network`."""
        return linear_flows(self._as_stated, self.best.flows) if self.best else None

    @property
    def bound(self) -> float:
        """No plan earns more. It is −inf once it is proved that there is no plan."""
        return max(self._bounds[-1], self.profit)

    @property
    def gap(self) -> float:
        with self._lock:
            return gap_between(self.profit, self.bound)

    @property
    def status(self) -> str:
        """One of optimal, feasible, infeasible and unknown."""
        with self._lock:
            if self.best is None:
                return "infeasible" if self.bound == -inf else "unknown"
            return "optimal" if self.gap <= self.settings.gap + EQUALITY else "feasible"

    @property
    def done(self) -> bool:
        """Whether there is a proof, or the time is up."""
        return self.status in ("optimal", "infeasible") or self.settings.deadline.expired

    @contextmanager
    def in_time(self) -> Iterator[None]:
        """Leave the block soon after the deadline, even from the middle of building a model."""
        try:
            with cut_short_at(Deadline(when=self._is_overdue)):
                yield
        except OutOfTime:
            self.was_cut_short = True

    def offer(self, flows: Flows) -> bool:
        """Replay a plan, and keep it if it is the best. True if it was seen to hold."""
        replayed = None
        with self.in_time():
            replayed = replay(self._as_stated, stated_flows(self._as_stated, flows))
        if replayed is None:
            return False
        if replayed.holds:
            self.keep(replayed)
        return replayed.holds

    def keep(self, replayed: Replay) -> None:
        """Keep a plan that holds on the stated network, if it is the best."""
        with self._lock:
            if replayed.profit > self.profit:
                while self._refuted(self._bounds[-1], replayed.profit):
                    self._bounds.pop()
                self.best = replayed
                self._record()

    def prove(self, bound: float | None) -> None:
        """Take note that no plan earns more than this."""
        with self._lock:
            tighter = bound is not None and bound < self._bounds[-1]
            if bound is not None and tighter and not self._refuted(bound, self.profit):
                self._bounds.append(float(bound))
                self._record()

    def withdraw(self, trusted: float) -> None:
        """Drop the bounds below this one, since the solve that gave them has been shown to err."""
        with self._lock:
            self._bounds = [bound for bound in self._bounds if bound >= trusted]

    def prove_infeasible(self) -> None:
        self.prove(-inf)

    def stop(self) -> None:
        """End the search, and every solve that runs under its settings."""
        self.settings.deadline.stop()

    def warn(self, text: str) -> None:
        """Add a warning for the user, unless it has been given already."""
        with self._lock:
            if text not in self.warnings:
                self.warnings.append(text)

    def _is_overdue(self) -> bool:
        if self._overtime is None and self.settings.deadline.expired:
            self._overtime = Deadline(OVERTIME_SECONDS)
        return self._overtime is not None and self._overtime.expired

    def _refuted(self, bound: float, profit: float) -> bool:
        if profit <= bound or gap_between(profit, bound) <= _ROUNDING_GAP:
            return False
        self.warn(
            "A replayed plan beat a solver's bound, so that bound was dropped. Numbers of very "
            "different sizes in the network can cause this."
        )
        return True

    def _record(self) -> None:
        progress = Progress(self.settings.deadline.elapsed, self.profit, self.bound)
        self.history.append(progress)
        if self._on_progress:
            self._on_progress(progress)
