"""Run several solves at once. Solvers release Python's lock, so threads use all the cores."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait

from tfgdp.deadline import Deadline


def on_workers(jobs: Sequence[Callable[[], object]], deadline: Deadline) -> None:
    """Run each job on a thread of its own, and wait for all. Ctrl-C ends the deadline."""
    with ThreadPoolExecutor(max(1, len(jobs)), "worker") as pool:
        futures = [pool.submit(job) for job in jobs]
        while not all(future.done() for future in futures):
            try:
                wait(futures, timeout=0.1)
            except KeyboardInterrupt:
                deadline.interrupt()
        for future in futures:
            future.result()
