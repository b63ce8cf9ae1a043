"""Chooses where a sweep runs: in this process, in several, or on a Dask cluster."""

import multiprocessing
import os
import signal
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, ProcessPoolExecutor
from contextlib import contextmanager

from assistant.errors import InputError, ServiceError, check_range
from assistant.system.gc import collect_garbage_rarely

_CONNECT_SECONDS = 10


@contextmanager
def workers(
    tasks: int, jobs: int | None = None, scheduler: str | None = None
) -> Iterator[Executor | None]:
    """Provide an executor for `solvers.sweep`, or None where this process is enough."""
    check_range("jobs", jobs, 1)
    if scheduler is not None:
        with _cluster(scheduler) as executor:
            yield executor
        return
    processes = min(jobs or os.cpu_count() or 1, tasks)
    if processes <= 1:
        yield None
        return
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _set_up) as pool:
        try:
            yield pool
        except BrokenExecutor as error:
            text = "A worker process died, perhaps for want of memory. Try fewer {@jobs}."
            raise ServiceError.of("unavailable", text) from error
        except BaseException:  # Such as Ctrl-C: do not wait for the runs in hand.
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise


def _set_up() -> None:
    """Prepare a worker process. It ignores Ctrl-C, which its parent handles."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_garbage_rarely()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    """Provide an executor on the Dask cluster at `address`, and explain its failures."""
    try:
        from distributed import Client
    except ImportError as error:
        text = "{@scheduler} needs Dask. In Elbowroom's folder: pip install '.[dask]'"
        raise InputError.of("not_set_up", text) from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        text = "{@scheduler} {value!r} is not an address like tcp://host:8786."
        raise InputError.of("invalid", text, value=address) from error
    except OSError as error:
        text = f"The Dask scheduler at {address} does not answer. Is it running?"
        raise ServiceError(text) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except TimeoutError as error:
            raise ServiceError(f"The Dask scheduler at {address} has no workers.") from error
        try:
            yield client.get_executor(pure=False)
        except (ImportError, RuntimeError, CancelledError) as error:
            raise ServiceError(
                f"The Dask cluster at {address} could not do the work ({error}). "
                "Its workers need this version of Elbowroom installed."
            ) from error
