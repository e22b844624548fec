"""Independent replicates in seeded blocks, with the same result wherever they run."""

from __future__ import annotations

import pickle
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ThreadPoolExecutor
from contextvars import ContextVar
from functools import cache, reduce
from typing import Any, Generic, TypeVar, overload

import attrs
import numpy as np

from ._arrays import Seed, check_count
from ._errors import InputError, WorkerError
from ._parallel import EXECUTOR, LISTENER

T = TypeVar("T")
_NESTED: ContextVar[bool] = ContextVar("nested", default=False)
_JOB_SECONDS = 0.1


def seed_sequence(rng: Seed) -> np.random.SeedSequence:
    """Return a seed that gives the same stream each time: pass it to scenarios to be compared."""
    if isinstance(rng, np.random.SeedSequence):
        return rng
    if isinstance(rng, np.random.Generator):
        return np.random.SeedSequence(rng.integers(2**63, size=2).tolist())
    try:
        return np.random.SeedSequence(rng)
    except (TypeError, ValueError):
        raise InputError(f"A seed must be a whole number from 0 on, not {rng!r}.") from None


@cache
def _keep_freed_memory() -> None:
    """Free one large block, after which glibc reuses smaller ones and does not return them.

    Otherwise a new process faults in the pages of every temporary, at twice the cost of its work.
    """
    np.empty(3 * 2**20)


@attrs.frozen
class _Run(Generic[T]):
    task: Callable[[np.random.Generator, int], T]
    count: int
    block: int
    seed: np.random.SeedSequence

    @property
    def blocks(self) -> int:
        return -(-self.count // self.block)

    def one(self, index: int) -> T:
        _keep_freed_memory()
        child = np.random.SeedSequence(self.seed.entropy, spawn_key=(*self.seed.spawn_key, index))
        token = _NESTED.set(True)
        try:
            size = min(self.block, self.count - index * self.block)
            return self.task(np.random.default_rng(child), size)
        finally:
            _NESTED.reset(token)


@overload
def replicate(
    task: Callable[[np.random.Generator, int], T], count: int, *, rng: Seed, block: int = ...
) -> list[T]: ...
@overload
def replicate(
    task: Callable[[np.random.Generator, int], T],
    count: int,
    *,
    rng: Seed,
    block: int = ...,
    combine: Callable[[T, T], T],
) -> T: ...
def replicate(
    task: Callable[[np.random.Generator, int], T],
    count: int,
    *,
    rng: Seed,
    block: int = 1000,
    combine: Callable[[T, T], T] | None = None,
) -> list[T] | T:
    """Run `count` replicates, as calls `task(rng, size)` for blocks of `size` at a time.

    Args:
        task: A module-level function, or a `functools.partial` of one, so that it can be sent to
            other processes.
        count: The number of replicates.
        rng: The seed from which each block's own is spawned.
        block: The most replicates in one call. Let it depend on the data alone.
        combine: Merges two results. With it, the blocks are merged in order as they arrive, and
            memory does not grow with `count`. Without it, the list of results is returned.
    """
    count = check_count(count, "The number of replicates")
    run = _Run(task, count, check_count(block, "block"), seed_sequence(rng))
    results = _results(run)
    return list(results) if combine is None else reduce(combine, results)


def _results(run: _Run[T]) -> Iterator[T]:
    executor, listener = (None, None) if _NESTED.get() else (EXECUTOR.get(), LISTENER.get())
    results = map(run.one, range(run.blocks)) if executor is None else _farm(run, executor)
    for done, result in enumerate(results, 1):
        if listener is not None:
            listener(min(done * run.block, run.count), run.count)
        yield result


def _job(run: _Run[T] | bytes, first: int, last: int) -> tuple[list[T], float]:
    if isinstance(run, bytes):
        # Unpacked here, not by the executor, so that a missing plugin is an ordinary error.
        try:
            run = pickle.loads(run)
        except (ImportError, AttributeError) as error:
            raise WorkerError(_MISSING.format(error)) from None
    assert isinstance(run, _Run)
    start = time.perf_counter()
    return [run.one(index) for index in range(first, last)], time.perf_counter() - start


def _packed(run: _Run[T], executor: Executor) -> _Run[T] | bytes:
    if isinstance(executor, ThreadPoolExecutor):
        return run
    packer: Any = sys.modules.get("cloudpickle", pickle)
    try:
        return bytes(packer.dumps(run))
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise WorkerError(
            f"This work cannot be sent to other processes ({error}). Define its functions and "
            "classes at the top level of a module, or use one worker."
        ) from None


def _farm(run: _Run[T], executor: Executor) -> Iterator[T]:
    """Yield the blocks' results in order, with a bounded number of jobs in flight."""
    packed, window = _packed(run, executor), 3 * int(getattr(executor, "_max_workers", 32))
    pending: deque[Future[tuple[list[T], float]]] = deque()
    first, stride = 0, 1
    try:
        while first < run.blocks or pending:
            while first < run.blocks and len(pending) < window:
                last = first + max(1, min(stride, (run.blocks - first) // window))
                pending.append(executor.submit(_job, packed, first, last))
                first = last
            results, seconds = pending.popleft().result()
            stride = min(1 + int(_JOB_SECONDS * len(results) / max(seconds, 1e-6)), 64)
            yield from results
    except ImportError as error:
        raise WorkerError(_MISSING.format(error)) from None
    except (BrokenExecutor, CancelledError) as error:
        raise WorkerError(f"The workers stopped before the work was done. {error}") from None
    finally:
        for future in pending:
            future.cancel()


_MISSING = (
    "A worker lacks code that this work needs ({}). Install the same packages on every worker."
)
