"""Local parallelism, within dask's settings. BLAS is held to one thread meanwhile."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from contextvars import copy_context
from functools import cache
from typing import TypeVar

import scipy.linalg  # noqa: F401  (loads scipy's own BLAS before the pools are listed)
from threadpoolctl import ThreadpoolController

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_SERIAL_SCHEDULERS = ("sync", "synchronous", "single-threaded")
_THREAD_NAME = "simplexkit"


@cache
def _pools() -> ThreadpoolController:
    return ThreadpoolController()


class _BlasLimit:
    """The limit is process-wide, so the first thread in sets it and the last one out lifts it."""

    lock = threading.Lock()
    holders = 0
    restore: Callable[[], None]


def _passing_control() -> AbstractContextManager[object]:
    """A limit on no library, whose end lets other threads set limits again.

    threadpoolctl ignores them from when one thread sets OpenBLAS's until it leaves a ``with``.
    """
    nothing: AbstractContextManager[object] = _pools().select(user_api=[]).limit()
    return nothing


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Avoid oversubscription, and make BLAS round the same way on any number of cores."""
    with _BlasLimit.lock:
        if _BlasLimit.holders == 0:
            with _passing_control():
                limit = _pools().limit(limits=1, user_api="blas")
            _BlasLimit.restore = limit.restore_original_limits
        _BlasLimit.holders += 1
    try:
        yield
    finally:
        with _BlasLimit.lock:
            _BlasLimit.holders -= 1
            if _BlasLimit.holders == 0:
                with _passing_control():
                    _BlasLimit.restore()


def local_scheduler(n_tasks: int) -> str:
    """Where to run work on data that is already in this process."""
    # Within our own threads the cores are taken, and waiting for a shared pool would hang.
    if n_tasks <= 1 or threading.current_thread().name.startswith(_THREAD_NAME):
        return "sync"
    import dask.config

    return "sync" if dask.config.get("scheduler", None) in _SERIAL_SCHEDULERS else "threads"


def parallel_map(function: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
    """Apply a function that releases the GIL to each item, in this process, keeping the order."""
    with single_threaded_blas():
        if local_scheduler(len(items)) == "sync":
            return [function(item) for item in items]
        import dask.config
        from dask.system import CPU_COUNT

        pool = ThreadPoolExecutor(dask.config.get("num_workers", None) or CPU_COUNT, _THREAD_NAME)
        try:
            # A thread does not inherit its maker's context, which says how kernels are run.
            contexts = [copy_context() for _ in items]
            return list(pool.map(lambda own, item: own.run(function, item), contexts, items))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)


def slices(length: int, step: int) -> list[slice]:
    return [slice(start, min(start + step, length)) for start in range(0, length, step)]
