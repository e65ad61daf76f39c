"""Run a solver that is a program, and stop it in a way that lets it write its best point."""

import math
import os
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from tfgdp.deadline import Deadline
from tfgdp.solve.solvers.outcome import Outcome
from tfgdp.solve.solvers.watch import Watch

# The seconds after a request to stop at which a program is sent SIGINT, and at which it is killed.
_AT_THE_TIME_LIMIT = 0.0, 0.8
# A terminal has sent it SIGINT already, and some solvers give up their point at a second one.
_AT_CTRL_C = 1.0, 4.0
_AT_ONCE = math.inf, 0.0
_SECONDS_TO_READ = 0.4  # for the answer to be read once the program has gone
_LONGEST_LIMIT = 1e6  # some programs keep their time limit as milliseconds in 32 bits


class Program:
    """One run of a solver's program.

    Args:
        deadline: That of the solve.
        writes_when_interrupted: Whether SIGINT makes it stop and write its best point. Windows
            can't send that signal, so there it depends on its own time limit, or on the console.
    """

    def __init__(self, deadline: Deadline, writes_when_interrupted: bool = True) -> None:
        self._deadline, self._is_worth_waiting = deadline, writes_when_interrupted
        self._process: subprocess.Popen[str] | None = None
        self._asked_to_stop: float | None = None
        self._was_signalled = False

    @property
    def was_stopped(self) -> bool:
        return self._asked_to_stop is not None

    def watched(self, watch: Watch, solve: Callable[[], Outcome]) -> Outcome:
        """Call `solve`, which calls `run`, under the watch. The program does not outlive this."""
        try:
            return watch.run(solve, self._stop, lambda: self._schedule()[1] + _SECONDS_TO_READ)
        finally:
            self._asked_to_stop = -math.inf
            if self._process:
                self._process.kill()

    def run(
        self,
        command: Sequence[str],
        folder: Path | str | None = None,
        environment: Mapping[str, str] | None = None,
        script: str = "",
        on_line: Callable[[str], object] | None = None,
    ) -> tuple[int, str]:
        """Run the command with `script` as its input, and return its exit code and its log."""
        if self.was_stopped:
            return 1, ""
        with tempfile.TemporaryFile("w+") as commands:
            commands.write(script)
            commands.seek(0)
            self._process = process = subprocess.Popen(
                command,
                cwd=folder,
                env=environment,
                stdin=commands,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
                errors="replace",
            )
        log = []
        with process:
            for line in process.stdout or ():
                log.append(line)
                if on_line:
                    on_line(line)
        return process.returncode, "".join(log)

    def _schedule(self) -> tuple[float, float]:
        if not self._is_worth_waiting:
            return _AT_ONCE
        return _AT_CTRL_C if self._deadline.interrupted else _AT_THE_TIME_LIMIT

    def _stop(self) -> None:
        if self._asked_to_stop is None:
            self._asked_to_stop = time.monotonic()
        if self._process is None:
            return
        waited = time.monotonic() - self._asked_to_stop
        signal_after, kill_after = self._schedule()
        if waited >= kill_after:
            self._process.kill()
        elif waited >= signal_after and not self._was_signalled and os.name == "posix":
            self._was_signalled = True
            self._process.send_signal(signal.SIGINT)


def own_time_limit(deadline: Deadline) -> float | None:
    """The limit to give a program: a little early, so that it has written its point in time."""
    remaining = deadline.remaining
    return None if remaining > _LONGEST_LIMIT else max(0.01, remaining - min(0.5, remaining / 10))


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A folder for the program's files, which is removed afterwards."""
    # Windows can't delete a file that a dying program still holds.
    with tempfile.TemporaryDirectory(prefix="tfgdp-", ignore_cleanup_errors=True) as name:
        yield Path(name)
