"""Hand out the scenarios that have no answer yet, and share the time among them."""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field

from tfgdp.deadline import Deadline
from tfgdp.errors import TfgdpError
from tfgdp.studies.sweep.cases import Answer, Case, Values
from tfgdp.studies.sweep.executors import Local
from tfgdp.studies.sweep.journal import Entry, Journal
from tfgdp.studies.sweep.scenarios import Scenario
from tfgdp.studies.sweep.worker import Limits

_POLL_SECONDS = 0.2
_LEAST_SHARE = 2.0  # seconds: with less, it is better to solve some scenarios than to start all
_RETURN_SECONDS = 0.7  # for an answer to come back after its solve has stopped
_USED_UP = 0.8  # a solve that has taken this much of its share was stopped by the time limit
_SAMPLED = 20


def check_some(case: Case, scenarios: Sequence[Scenario]) -> None:
    """Raise the first error if a sample of the scenarios all have one, such as a misspelt name."""
    errors = []
    for scenario in [*scenarios[:: 1 + len(scenarios) // _SAMPLED], scenarios[-1]]:
        try:
            case.changed(scenario.values)
            return
        except TfgdpError as error:
            errors.append(error)
    raise errors[0]


@dataclass
class Sweep:
    """The scenarios of a case, and the journal that holds their answers so far."""

    case: Case
    scenarios: Sequence[Scenario]
    journal: Journal
    deadline: Deadline = field(default_factory=Deadline)
    limits: Limits = field(default_factory=Limits)

    def answers(self) -> list[Answer | None]:
        """Each scenario's answer, or None if it has not been tried."""
        entries = (self.journal.get(scenario.values) for scenario in self.scenarios)
        return [entry.answer if entry else None for entry in entries]

    def unfinished(self) -> list[Values]:
        """The values that are still to be solved, each once, and first those never tried."""
        distinct = {tuple(each.values.values()): each.values for each in self.scenarios}.values()
        entries = [(values, self.journal.get(values)) for values in distinct]
        untried: list[Values] = [values for values, entry in entries if not entry]
        return untried + [values for values, entry in entries if entry and not entry.final]

    def run(self, executor: Local) -> Iterator[int]:
        """Solve, and yield a few times a second how many scenarios are still to do."""
        waiting = deque(self.unfinished())
        running: dict[Future[Answer], tuple[Values, float]] = {}
        cut_short: list[tuple[Values, float]] = []  # each with the seconds that it had
        while (waiting or running) and not self.deadline.expired:
            slots = executor.slots()
            while waiting and len(running) < slots and self._share(slots, len(waiting)) > 0:
                share, values = self._share(slots, len(waiting)), waiting.popleft()
                limits = self.limits._replace(share=share)
                running[executor.submit(self.case, values, limits)] = values, share
            # With nothing running, a future that never ends makes this a pause.
            timeout = min(_POLL_SECONDS, self.deadline.remaining)
            for future in wait(running or [Future()], timeout, FIRST_COMPLETED).done:
                values, share = running.pop(future)
                if self._record(values, executor.answer(future), share):
                    cut_short.append((values, share))
            if cut_short and not waiting:  # a solve starts afresh, so it needs much more time
                more = self._share(slots, len(cut_short))
                waiting += [values for values, had in cut_short if more > 2 * had]
                cut_short.clear()
            yield len(waiting) + len(running)

    def _share(self, slots: int, waiting: int) -> float:
        """The seconds that the next solve may take, so that all which wait get their turn."""
        left = self.deadline.remaining - _RETURN_SECONDS
        return min(left, max(_LEAST_SHARE, left * slots / waiting))

    def _record(self, values: Values, answer: Answer, share: float) -> bool:
        """Put an answer in the journal. Returns whether the sweep's time limit cut it short."""
        is_open = answer.status in ("feasible", "unknown")
        cut_short = (
            is_open and share < self.limits.each and (answer.seconds or 0) >= _USED_UP * share
        )
        earlier = self.journal.get(values)
        final = not (answer.crashed or cut_short)
        if not final and earlier and earlier.answer.exists and not answer.exists:
            answer = earlier.answer
        self.journal.add(values, Entry(answer, final))
        return cut_short
