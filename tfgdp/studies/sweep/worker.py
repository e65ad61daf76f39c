"""A process that solves one scenario after another. Whatever a solver does, only it is lost.

Requests and answers are pickles on its standard input and output. `multiprocessing` would not do:
a Dask worker may have no such children.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections import defaultdict
from contextlib import suppress
from typing import IO, Any

from tfgdp import __version__
from tfgdp.errors import TfgdpError
from tfgdp.studies.sweep.cases import Answer

_TRIES = 2  # a worker may have been killed through no fault of its scenario
_IDLE_SECONDS = 300  # on a cluster, nothing else ends the workers of a sweep that was killed
_SERVE = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"

_lock = threading.Lock()
_processes: dict[str, dict[int, subprocess.Popen[bytes]]] = defaultdict(dict)  # by sweep, thread
_ended: set[str] = set()


def solve_apart(sweep: str, version: str, request: bytes) -> Answer:
    """Solve in the worker of this thread. `request` is a pickled case, values and limits."""
    if version != __version__:
        raise TfgdpError(f"A worker has tfgdp {__version__}, and this is tfgdp {version}.")
    code = None
    for _ in range(_TRIES):
        if process := _own_process(sweep):
            assert process.stdin and process.stdout
            try:
                _send(request, process.stdin)
                return pickle.load(process.stdout)
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                code = _end(process)
    return crash(f"The process that solved it died twice (exit code {code}).")


def crash(message: str) -> Answer:
    return Answer("error", message=message, crashed=True)


def end_workers(sweep: str) -> None:
    with _lock:
        _ended.add(sweep)
        processes = _processes.pop(sweep, {})
    for process in processes.values():
        _end(process)


def serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a solver prints must not get among the answers
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=[requests], daemon=True).start()
    with suppress(queue.Empty, BrokenPipeError):
        while True:
            _send(_solved(requests.get(timeout=_IDLE_SECONDS)), answers)
    os._exit(0)


def _listen(requests: queue.SimpleQueue[bytes]) -> None:
    """The input ends when the parent does, however it does. No solve is to outlive it."""
    try:
        with os.fdopen(os.dup(0), "rb") as stream:
            while True:
                requests.put(pickle.load(stream))
    finally:
        _kill_group(os.getpid())
        os._exit(0)


def _solved(request: bytes) -> Answer:
    try:
        case, values, limits = pickle.loads(request)
        return case.solve(values, **limits)
    except TfgdpError as error:
        return Answer("error", message=str(error).splitlines()[0])
    except Exception as error:
        return crash(f"{type(error).__name__}: {error}")


def _own_process(sweep: str) -> subprocess.Popen[bytes] | None:
    with _lock:
        if sweep in _ended:
            return None
        own, thread = _processes[sweep], threading.get_ident()
        if thread not in own or own[thread].poll() is not None:
            # In a session of its own, it does not hear the terminal's Ctrl-C.
            own[thread] = subprocess.Popen(
                [sys.executable, "-c", _SERVE, *sys.path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,
            )
        return own[thread]


def _send(message: Any, stream: IO[bytes]) -> None:
    pickle.dump(message, stream)
    stream.flush()


def _end(process: subprocess.Popen[bytes]) -> int:
    if process.returncode is None:
        _kill_group(process.pid)
        process.kill()
    for stream in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            stream.close()
    return process.wait()


def _kill_group(worker: int) -> None:
    """A solver such as GLPK runs as the worker's child."""
    if hasattr(os, "killpg"):
        with suppress(OSError):
            os.killpg(worker, signal.SIGKILL)
