"""Decorators for numba kernels, which compile once for each installation."""

import hashlib
import inspect
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted

from laserkoop.kernels import internals
from laserkoop.support import progress
from laserkoop.support.locks import locked

Function = TypeVar("Function", bound=Callable[..., Any])

_announced = threading.Event()


def inline(function: Function) -> Function:
    """A helper that is merged into the kernels that call it. It cannot make or return arrays."""
    options = internals.HELPER_OPTIONS
    return cast(Function, numba.njit(function, forceinline=True, error_model="numpy", **options))


def kernel(function: Function) -> Function:
    """A compiled function that Python calls. It releases the GIL, and never uses fast-math.

    Signals wait while it runs, so keep each call well under a second.
    """
    function.__qualname__ += f"_{_helpers_digest(function)}"
    dispatcher = numba.njit(function, nogil=True, error_model="numpy", **internals.KERNEL_OPTIONS)
    # With no writable folder at all, the kernel still works: it compiles in each process.
    with suppress(RuntimeError):
        # Workers that start together wait for the first one's machine code.
        lock = f"{function.__name__}.lock"
        internals.cache_compiled(dispatcher, lambda folder: locked(folder / lock), _announce)
    return cast(Function, dispatcher)


def _helpers_digest(function: Callable[..., Any]) -> str:
    """Of this folder and of imported helpers' files: numba watches only a kernel's own file."""
    helpers = [value for value in function.__globals__.values() if is_jitted(value)]
    files = {Path(inspect.getfile(helper.py_func)) for helper in helpers}
    files |= {*Path(__file__).parent.glob("*.py")}
    return hashlib.sha256(b"".join(map(_source, sorted(files)))).hexdigest()[:8]


_source = cache(Path.read_bytes)


def _announce() -> None:
    if not _announced.is_set():
        _announced.set()
        progress.say("Compiling kernels. This happens once for each installation.", passing=True)
