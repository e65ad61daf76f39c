"""Where scenarios are solved: on this machine, or on a Dask cluster."""

import logging
import pickle
import time
import uuid
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from tfgdp.errors import TfgdpError
from tfgdp.studies.sweep.cases import Answer, Case, Values
from tfgdp.studies.sweep.worker import Limits, crash, end_workers, solve_apart
from tfgdp.version import __version__

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 1.0
# They print tracebacks of what we also get as an exception.
_LOGGERS = ("distributed", "distributed.client", "tornado.application", "asyncio")


class Local:
    """Solves on this machine: each of its threads has a worker process."""

    def __init__(self, workers: int) -> None:
        self._sweep, self._workers = uuid.uuid4().hex, workers
        self._pool: Any = ThreadPoolExecutor(workers, "sweep")

    def slots(self) -> int:
        """How many scenarios can be solved at once."""
        return self._workers

    def submit(self, case: Case, values: Values, limits: Limits) -> Future[Answer]:
        """Start to solve a scenario."""
        request = pickle.dumps((case, values, limits))
        return self._pool.submit(solve_apart, self._sweep, __version__, request)

    def answer(self, future: Future[Answer]) -> Answer:
        """The answer of a solve that has ended."""
        return future.result()

    def close(self) -> None:
        """End the workers, also in the middle of a solve."""
        end_workers(self._sweep)
        self._pool.shutdown(cancel_futures=True)


class Cluster(Local):
    """Solves on a Dask cluster, which runs the scenario of a lost worker again on another."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise TfgdpError("--scheduler needs Dask: install tfgdp's extra `cluster`.") from None
        for name in _LOGGERS:
            logging.getLogger(name).setLevel(logging.CRITICAL)
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise TfgdpError(f"There is no Dask scheduler at {address}: {error}") from None
        self._sweep, self._address = uuid.uuid4().hex, address
        self._pool = self._client.get_executor(pure=False)
        self._workers, self._counted = 0, -_RECOUNT_SECONDS

    def slots(self) -> int:
        if time.monotonic() - self._counted >= _RECOUNT_SECONDS:
            try:
                self._workers = sum(self._client.nthreads().values())
            except Exception:  # each stage of a lost connection has its own
                raise self._lost() from None
            self._counted = time.monotonic()
        return self._workers

    def submit(self, case: Case, values: Values, limits: Limits) -> Future[Answer]:
        if self._client.status != "running":
            raise self._lost()
        return super().submit(case, values, limits)

    def answer(self, future: Future[Answer]) -> Answer:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            return crash("Each Dask worker that took it died.")
        except (CancelledError, OSError):
            raise self._lost() from None
        except (ImportError, RuntimeError) as error:
            raise TfgdpError(f"The cluster can't run tfgdp. Is it installed? {error}") from None

    def close(self) -> None:
        with suppress(Exception):  # the cluster may be gone
            if self._client.status == "running":
                self._client.run(end_workers, self._sweep, on_error="ignore", callback_timeout=3)
        with suppress(Exception):
            self._client.close(timeout=3)

    def _lost(self) -> TfgdpError:
        return TfgdpError(f"The connection to the Dask scheduler at {self._address} was lost.")
