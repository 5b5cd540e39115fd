"""Decorators for numba kernels, which compile once for each installation."""

import hashlib
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core import event

from laserkoop.support import progress

Function = TypeVar("Function", bound=Callable[..., Any])

# numba notices edits only in a kernel's own file, so cached names carry this folder's digest.
_SHARED_DIGEST = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
).hexdigest()[:8]
_announced = threading.Event()


def inline(function: Function) -> Function:
    """A helper that is merged into the kernels that call it. It cannot make or return arrays."""
    # Reference counts are atomic, and cost more than a small helper's own work.
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(function, forceinline=True, error_model="numpy", **options))


def kernel(function: Function) -> Function:
    """A compiled function that Python calls. It releases the GIL, and never uses fast-math.

    Signals wait while it runs, so keep each call well under a second.
    """
    function.__qualname__ += f"_{_SHARED_DIGEST}"
    dispatcher = numba.njit(function, nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    # With no writable folder at all, the kernel still works: it compiles in each process.
    with suppress(RuntimeError):
        dispatcher.enable_caching()
        dispatcher.compile = _one_process_at_a_time(dispatcher)
    return cast(Function, dispatcher)


def _one_process_at_a_time(dispatcher: Any) -> Callable[[Any], Any]:
    """Workers that start together wait for the first one's machine code."""
    compile_or_load = dispatcher.compile
    lock = FileLock(Path(dispatcher.stats.cache_path) / f"{dispatcher.__name__}.lock")

    def compile_once(signature: Any) -> Any:
        with lock, event.install_listener("numba:compile", _Announcer()):
            return compile_or_load(signature)

    return compile_once


class _Announcer(event.Listener):
    def on_start(self, _: Any) -> None:
        if not _announced.is_set():
            _announced.set()
            progress.say("Compiling kernels. This happens once for each installation.")

    def on_end(self, _: Any) -> None:
        pass
