"""A process that solves one scenario after another. Whatever a solver does, only it is lost.

Requests and answers are pickles on its standard input and output. `multiprocessing` would not do:
a Dask worker may have no such children.
"""

import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import warnings
from collections import defaultdict
from contextlib import suppress
from importlib import import_module
from typing import IO, Any, NamedTuple

from tfgdp.deadline import Deadline, OutOfTime, cut_short_at
from tfgdp.errors import TfgdpError, TfgdpWarning
from tfgdp.solve.settings import COMPILING_GRACE
from tfgdp.studies.sweep.cases import Answer
from tfgdp.version import __version__

_TRIES = 2  # a worker may have been killed through no fault of its scenario
_IDLE_SECONDS = 300  # on a cluster, nothing else ends the workers of a sweep that was killed
_SLOW_TO_LOAD = ("pyomo.gdp", "highspy", "pyscipopt", "tfgdp.solve.front")
_SERVE = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"

_lock = threading.Lock()
_processes: dict[str, dict[int, subprocess.Popen[bytes]]] = defaultdict(dict)  # by sweep, thread
_ended: set[str] = set()


class Limits(NamedTuple):
    """What the solve of one scenario may spend."""

    each: float = math.inf  # seconds for the solve itself
    share: float = math.inf  # seconds of the sweep's own limit, of which a worker's start is a part
    threads: int | None = None


def solve_apart(sweep: str, version: str, request: bytes) -> Answer:
    """Solve in this thread's worker process. `request` is a pickled case, values and limits."""
    if version != __version__:
        raise TfgdpError(f"A worker has tfgdp {__version__}, and this is tfgdp {version}.")
    code, asked = None, time.time()
    for _ in range(_TRIES):
        if process := _own_process(sweep):
            assert process.stdin and process.stdout
            try:
                _send((request, asked), process.stdin)
                return pickle.load(process.stdout)
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                code = _end(process)
    return crash(f"The process that solved it died twice (exit code {code}).")


def crash(message: str) -> Answer:
    """The answer for a scenario whose solve died. A later run tries it again."""
    return Answer("error", message=message, crashed=True)


def end_workers(sweep: str) -> None:
    """End this machine's workers of a sweep, and let no new one start."""
    with _lock:
        _ended.add(sweep)
        processes = _processes.pop(sweep, {})
    for process in processes.values():
        _end(process)


def serve() -> None:
    """The main function of a worker: answer requests until there are no more."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a solver prints must not get among the answers
    warnings.simplefilter("ignore", TfgdpWarning)  # each answer carries them
    source = os.fdopen(os.dup(0), "rb")
    # On Windows, loading a library can hang while a thread waits on standard input.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    requests: queue.SimpleQueue[tuple[bytes, float]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=[source, requests], daemon=True).start()
    with suppress(queue.Empty, BrokenPipeError):
        while True:
            _send(_solved(*requests.get(timeout=_IDLE_SECONDS)), answers)
    os._exit(0)


def _listen(source: IO[bytes], requests: queue.SimpleQueue[tuple[bytes, float]]) -> None:
    """Queue the requests. The input ends when the parent does, and no solve is to outlive it."""
    try:
        while True:
            requests.put(pickle.load(source))
    finally:
        _kill_group(os.getpid())
        os._exit(0)


def _solved(request: bytes, asked: float) -> Answer:
    """The answer to one request, which was sent at the time `asked`. An error is an answer too."""
    try:
        case, values, limits = pickle.loads(request)
        deadline = Deadline(_time_left(limits, asked))
        try:
            with cut_short_at(deadline.extended(COMPILING_GRACE)):
                changed = case.changed(values)
        except OutOfTime:
            answer = Answer("unknown", message="Its time ran out while it was being read.")
        else:
            answer = case.solve(changed, time_limit=deadline.remaining, threads=limits.threads)
        return answer._replace(seconds=round(time.time() - asked, 3))
    except TfgdpError as error:
        return Answer("error", message=str(error).splitlines()[0])
    except Exception as error:
        return crash(f"{type(error).__name__}: {error}")


def _time_left(limits: Limits, asked: float) -> float | None:
    if min(limits.each, limits.share) == math.inf:
        return None
    for name in _SLOW_TO_LOAD:  # now, or the first scenario would have less time than the others
        import_module(name)
    return max(0.0, min(limits.each, limits.share - (time.time() - asked)))


def _own_process(sweep: str) -> subprocess.Popen[bytes] | None:
    with _lock:
        if sweep in _ended:
            return None
        own, thread = _processes[sweep], threading.get_ident()
        if thread not in own or own[thread].poll() is not None:
            # In a session (on Windows, a group) of its own, it does not hear the user's Ctrl-C.
            own[thread] = subprocess.Popen(
                [sys.executable, "-c", _SERVE, *sys.path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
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
    """Kill a worker's process group, since a solver such as GLPK runs as its child."""
    if hasattr(os, "killpg"):
        with suppress(OSError):
            os.killpg(worker, signal.SIGKILL)
