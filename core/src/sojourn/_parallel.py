"""Where replicates run, and who hears of their progress."""

from __future__ import annotations

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar

from ._arrays import check_count
from ._errors import InputError, WorkerError

EXECUTOR: ContextVar[Executor | None] = ContextVar("executor", default=None)
LISTENER: ContextVar[Callable[[int, int], None] | None] = ContextVar("listener", default=None)
_CONNECT_SECONDS = 5


@contextmanager
def parallel(executor: Executor | int | str | None) -> Iterator[None]:
    """Run replicates elsewhere for the length of a `with` block. The results do not change.

    Args:
        executor: A `concurrent.futures.Executor`, a Dask client, the address of a Dask scheduler,
            or a number of processes. New processes import the main module, so a script that asks
            for them needs `if __name__ == "__main__":`.
    """
    with ExitStack() as stack:
        chosen: object = executor
        if isinstance(executor, str):
            chosen = stack.enter_context(_cluster(executor))
        elif isinstance(executor, int):
            workers = check_count(executor, "The number of workers", most=1024)
            chosen = stack.enter_context(_processes(workers)) if workers > 1 else None
        elif hasattr(chosen, "get_executor"):
            chosen = chosen.get_executor(pure=False)
        if not (chosen is None or isinstance(chosen, Executor)):
            raise InputError(f"Expected an executor, an address or a number, not {executor!r}.")
        stack.callback(EXECUTOR.reset, EXECUTOR.set(chosen))
        yield


@contextmanager
def progress(listener: Callable[[int, int], None]) -> Iterator[None]:
    """Call `listener(done, total)` as replicates finish, for the length of a `with` block."""
    token = LISTENER.set(listener)
    try:
        yield
    finally:
        LISTENER.reset(token)


def _ignore_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def _processes(workers: int) -> Iterator[Executor]:
    others = set(multiprocessing.active_children())
    workers = min(workers, 4 * (os.cpu_count() or 1))
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _ignore_interrupts)
    try:
        yield pool
    except BaseException:
        for child in set(multiprocessing.active_children()) - others:
            child.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    from importlib import import_module

    try:
        distributed = import_module("distributed")
    except ImportError:
        raise InputError("A scheduler needs Dask: pip install 'sojourn[cluster]'.") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address!r} ({error}). "
            "Check the address, as in tcp://host:8786, and that the scheduler is running."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=2 * _CONNECT_SECONDS)
        except TimeoutError:
            raise WorkerError(f"The scheduler at {address!r} has no workers.") from None
        yield client.get_executor(pure=False)
