"""The best answer, the bound and the gap, on standard error while a long search runs."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from math import inf

SILENT_SECONDS = 2.0  # a short run shows nothing
_TICK_SECONDS = 1.0
_HEARTBEAT_SECONDS = 30.0


@contextmanager
def showing_progress(started: float, quiet: bool) -> Iterator[Callable[[str], None]]:
    """Give a function that takes the state of the search. Nothing is shown until it is called."""
    display = _Display(started)
    thread = threading.Thread(target=display.run, daemon=True)
    if not quiet:
        thread.start()
    try:
        yield display.note
    finally:
        display.finished.set()
        if not quiet:
            thread.join()


class _Display:
    """A terminal gets one line that is kept up to date. A log gets a line for each change."""

    def __init__(self, started: float) -> None:
        self.finished = threading.Event()
        self._started = started
        self._latest = ""
        self._logged, self._logged_at = "", -inf
        self._width = 0

    def note(self, state: str) -> None:
        self._latest = state

    def run(self) -> None:
        show = self._overwrite if sys.stderr.isatty() else self._log
        pause = SILENT_SECONDS
        with suppress(OSError):  # a closed log is no reason to lose the search
            while not self.finished.wait(pause):
                if self._latest:
                    show(time.monotonic() - self._started, self._latest)
                pause = _TICK_SECONDS
            if self._width:
                _write(f"\r{' ' * self._width}\r")

    def _overwrite(self, seconds: float, state: str) -> None:
        line = f"{seconds:4.0f} s  {state}  (Ctrl-C stops)"
        self._width = max(self._width, len(line))
        _write(f"\r{line:{self._width}}")

    def _log(self, seconds: float, state: str) -> None:
        if state != self._logged or seconds - self._logged_at >= _HEARTBEAT_SECONDS:
            self._logged, self._logged_at = state, seconds
            _write(f"{seconds:4.0f} s  {state}\n")


def _write(text: str) -> None:
    print(text, end="", file=sys.stderr, flush=True)
