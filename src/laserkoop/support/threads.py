"""Independent pieces of work across threads. Kernels release the GIL, so plain threads do."""

import contextvars
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from typing import Any, TypeVar

from laserkoop.support import progress

Item = TypeVar("Item")
Value = TypeVar("Value")


def thread_count() -> int:
    """The threads that this process may use. joblib sets these variables for its workers."""
    if progress.cancellation.get() is not None:
        return 1  # already in a worker thread
    for name in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK"):
        if os.environ.get(name, "").isdigit():
            return max(1, int(os.environ[name]))
    return _cores()


@cache
def _cores() -> int:
    from joblib import cpu_count  # respects affinity and container quotas

    return int(cpu_count())


def map_threads(function: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
    """``[function(item) for item in items]``. An error or Ctrl-C stops the other threads."""
    work = list(items)
    workers = min(thread_count(), len(work))
    if workers <= 1:
        return [function(item) for item in work]
    cancelled = threading.Event()
    errors: list[Exception] = []

    def run(item: Item) -> Value:
        progress.cancellation.set(cancelled)
        progress.checkpoint()
        try:
            return function(item)
        except Exception as error:
            errors.append(error)
            cancelled.set()
            raise

    with ThreadPoolExecutor(workers) as pool:
        try:
            futures = [pool.submit(contextvars.copy_context().run, run, item) for item in work]
            return [future.result() for future in futures]
        except progress.Cancelled:
            raise errors[0] from None
        finally:
            cancelled.set()


@contextmanager
def ahead(work: Callable[[], object]) -> Iterator[None]:
    """Do a short `work` beside the block. Whoever needs it later meets any error again."""

    def run() -> None:
        with suppress(Exception):
            work()

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        yield
    finally:
        thread.join()


_serial_lock = threading.Lock()
_serial_blocks: list[Any] = []


@contextmanager
def serial_libraries() -> Iterator[None]:
    """Hold BLAS and OpenMP to one thread: their rounding depends on the thread count."""
    import scipy.linalg  # noqa: F401

    controller = _controller("sklearn" in sys.modules)
    # The BLAS limit is process-wide, so only the last block to leave may lift it. threadpoolctl
    # ignores other threads until the one that set a limit leaves a `with`, so that comes last.
    own = ExitStack()
    with _serial_lock:
        own.enter_context(controller.select(user_api="openmp").limit(limits=1))
        first = _serial_blocks[0] if _serial_blocks else controller.limit(limits=1, user_api="blas")
        _serial_blocks.append(first)
    try:
        yield
    finally:
        with _serial_lock, own:
            _serial_blocks.pop()
            if not _serial_blocks:
                first.restore_original_limits()


@cache
def _controller(with_openmp: bool) -> Any:
    # The controller sees only libraries that are already loaded, and scikit-learn brings OpenMP.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
