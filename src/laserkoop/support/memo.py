"""Work that the points of a sweep share within one process, such as a fit's clustering."""

import functools
import hashlib
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])
_KEPT = 200  # results, of about 100 kB each

_enabled: ContextVar[bool] = ContextVar("memo", default=False)
_results: dict[tuple[Any, ...], Any] = {}
_lock = threading.Lock()


@contextmanager
def remembering() -> Iterator[None]:
    """Let `shared` functions reuse their results. Elsewhere they compute every time."""
    token = _enabled.set(True)
    try:
        yield
    finally:
        _enabled.reset(token)


def shared(function: Function) -> Function:
    """For a pure function whose callers neither change its result nor reuse its generator."""

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if not _enabled.get():
            return function(*arguments)
        key = (function, *map(_content, arguments))
        if (result := _results.get(key)) is None:
            result = function(*arguments)
            with _lock:
                _results[key] = result
                if len(_results) > _KEPT:
                    del _results[next(iter(_results))]
        return result

    return cast(Function, call)


def contents(*values: Any) -> tuple[Any, ...] | None:
    """What an object keeps as ``made_from``, if `shared` methods are to tell it from others."""
    return tuple(map(_content, values)) if _enabled.get() else None


def _content(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.shape, value.dtype.str, hashlib.sha256(value.tobytes()).digest()
    if isinstance(value, np.random.Generator):
        return repr(value.bit_generator.state)
    return getattr(value, "made_from", value)
