"""Running independent pieces of work side by side, with results in order and memory bounded."""

import atexit
import gc
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

from gmdb.errors import GmdbError

Item = TypeVar("Item")
Result = TypeVar("Result")
Call = Callable[..., Any]
"""Calls a function with arguments somewhere, and returns its result."""

mpi_launcher: ContextVar[str | None] = ContextVar("mpi_launcher", default=None)
"""The command that starts a 3-D run under MPI, such as "mpirun -n 8"; None for no MPI."""

_MOST_WORKERS = 8
"""About as many as the one connection that stores their results can keep up with."""
_IDLE_SECONDS = 20
"""A worker process that has had no work for this long ends, and frees its memory."""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_starting = threading.Lock()


def core_count() -> int:
    """The cores that this process may use."""
    from loky import cpu_count

    return cpu_count()


def worker_count() -> int:
    """How many pieces of work to run side by side."""
    return min(core_count(), _MOST_WORKERS)


def ordered_map(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int, ahead: int = 0
) -> Generator[Result, None, None]:
    """Like `map`, but on several threads, with the results still in order.

    No more than `threads + ahead` items are taken beyond the result that the caller waits for.
    """
    pending: deque[Future[Result]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        try:
            for item in items:
                pending.append(pool.submit(function, item))
                if len(pending) > threads + ahead:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


def call_here(function: Callable[..., Result], *arguments: Any) -> Result:
    """The `Call` that stays in this process."""
    return function(*arguments)


def call_in_process(function: Callable[..., Result], *arguments: Any) -> Result:
    """Call a function in one of the local worker processes, which start on first use."""
    from loky import BrokenProcessPool

    try:
        with _starting:
            future = _pool().submit(function, *arguments)
        return future.result()
    except BrokenProcessPool as error:
        _pool.cache_clear()
        raise GmdbError(
            "a worker process was killed, perhaps for lack of memory: run the command again"
        ) from error


@cache
def _pool() -> Any:
    """The worker processes, shared by all threads. loky's reusable executor would give each its own."""
    from loky import ProcessPoolExecutor

    return ProcessPoolExecutor(
        worker_count(),
        timeout=_IDLE_SECONDS,
        env=_ONE_THREAD,
        initializer=_start_worker,
        initargs=(os.getpid(), gc.get_threshold()),
    )


# It must go while the modules that it needs are still there.
atexit.register(_pool.cache_clear)


def _start_worker(parent: int, gc_threshold: tuple[int, ...]) -> None:
    """A worker collects its garbage as seldom as the process that started it."""
    gc.set_threshold(*gc_threshold)
    _follow_parent(parent)


def _follow_parent(parent: int) -> None:
    """A worker whose parent was killed could wait for ever on their pipe, so it leaves."""

    def wait() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
