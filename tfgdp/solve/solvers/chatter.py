"""Keep SoPlex's remarks off standard error. It prints them itself, and no setting stops that.

While SCIP runs, the descriptor leads through a filter. All else, such as progress, gets through.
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
    """Solves on several threads share it."""

    def __init__(self) -> None:
        self._lock, self._users = threading.Lock(), 0
        self._running: tuple[int, threading.Thread] | None = None

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            self._users += 1
            if not self._running:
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
