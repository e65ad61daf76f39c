"""Keep the remarks of SoPlex, SCIP's LP solver, off standard error.

It prints them itself, and no setting stops that. So while SCIP runs, the file descriptor leads
through a filter. All else, such as progress, gets through.
"""

import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_STDERR = 2
_REMARK = re.compile(rb"(?:Cannot set \w+ tolerance to small value|EMAISM)[^\n]*(\n|\Z)")
_DRAIN_SECONDS = 0.1  # a child process that has inherited the pipe may keep it open


class _Filter:
    """Call it for a context in which the filter runs. Solves on several threads share it."""

    def __init__(self) -> None:
        self._lock, self._users = threading.Lock(), 0
        self._running: tuple[int, threading.Thread] | None = None

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            self._users += 1
            # On Windows, Python can write to a console only while the descriptor leads to it.
            if not self._running and not (os.name == "nt" and os.isatty(_STDERR)):
                with suppress(OSError):  # there is no standard error
                    self._start()
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users and self._running:
                    self._stop(*self._running)

    def _start(self) -> None:
        original = os.dup(_STDERR)
        source, sink = os.pipe()
        thread = threading.Thread(target=_pass_on, args=(source, os.dup(original)), daemon=True)
        thread.start()
        self._running = original, thread
        os.dup2(sink, _STDERR)
        os.close(sink)

    def _stop(self, original: int, thread: threading.Thread) -> None:
        os.dup2(original, _STDERR)
        os.close(original)
        self._running = None
        thread.join(_DRAIN_SECONDS)


def _pass_on(source: int, target: int) -> None:
    held = b""  # a remark arrives in several pieces
    while chunk := os.read(source, 65536):
        text = held + chunk
        held = b"".join(found[0] for found in _REMARK.finditer(text) if not found[1])
        with suppress(OSError):
            os.write(target, _REMARK.sub(b"", text))
    os.close(source)
    os.close(target)


without_chatter = _Filter()
