"""Errors and warnings that users see, and the checks that raise them."""

import math
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any


class InputError(ValueError):
    """A value, file or request that cannot work. The command line ends with status 2.

    Args:
        message: the cause, and the remedy.
        key: the argument at fault, if there is one. It goes before the message, and in a run it
            gets its group's name.

    Examples:
        >>> import laserkoop as lk
        >>> str(lk.InputError("must be positive.", "degree"))
        'degree must be positive.'
    """

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message, key)
        self.message = message
        self.key = key

    def __str__(self) -> str:
        return f"{self.key} {self.message}" if self.key else self.message


class LaserkoopWarning(UserWarning):
    """A result was computed, but should not be trusted without a look.

    Examples:
        >>> import warnings
        >>> import laserkoop as lk
        >>> with warnings.catch_warnings():
        ...     warnings.simplefilter("error", lk.LaserkoopWarning)  # stop at any doubt
        ...     series = lk.Series([1, 2], dt=1)
    """


_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def warn(message: str) -> None:
    """Tell the innermost `listening` block, or else issue a `LaserkoopWarning`."""
    relay()(message)


def relay() -> Callable[[str], None]:
    """Where `warn` sends a message just now, for a listener that passes messages on."""
    return _listener.get() or (lambda message: warnings.warn(message, LaserkoopWarning, 4))


@contextmanager
def listening(listener: Callable[[str], None]) -> Iterator[None]:
    """Divert `warn`. Unlike `warnings.catch_warnings`, this is safe between threads."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def keys_under(group: str) -> Iterator[None]:
    """Name a refused argument by its config key, `group.argument`."""
    try:
        yield
    except InputError as error:
        if error.key is None or "." in error.key:
            raise
        raise InputError(error.message, f"{group}.{error.key}") from None


def check_number(
    key: str,
    value: Any,
    *,
    above: float | None = None,
    least: float | None = None,
    most: float | None = None,
    whole: bool = False,
    hint: str = "",
) -> None:
    """Refuse a value that is not a finite number in the given range."""
    if isinstance(value, bool) or not isinstance(value, Integral if whole else Real):
        raise InputError(f"must be a {'whole ' * whole}number, not {value!r}.", key)
    number = float(value)
    if not math.isfinite(number):
        rule = "finite"
    elif above is not None and number <= above:
        rule = f"above {above:g}"
    elif least is not None and number < least:
        rule = f"at least {least:g}"
    elif most is not None and number > most:
        rule = f"at most {most:g}"
    else:
        return
    raise InputError(f"must be {rule}, not {number:g}. {hint}".strip(), key)


def check_choice(key: str, value: Any, choices: Collection[str]) -> None:
    """Refuse a value that is not one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(choices)
        raise InputError(f"must be one of {listed}, not {value!r}.{nearest(value, choices)}", key)


def nearest(word: Any, known: Collection[str]) -> str:
    """' Did you mean …?' for the known word that is most like `word`, or ''."""
    lowered = {name.lower(): name for name in known}
    matches = get_close_matches(str(word).lower(), lowered, n=1, cutoff=0.5)
    return f" Did you mean {lowered[matches[0]]}?" if matches else ""


def check_memory(needed_bytes: float, what: str, remedy: str) -> None:
    """Refuse work that cannot fit in this machine's memory."""
    limit = _memory_limit()
    if needed_bytes > limit:
        raise InputError(
            f"{what} needs about {needed_bytes / 1e9:,.1f} GB of memory, "
            f"and this machine has {limit / 1e9:,.1f} GB. {remedy}"
        )


def _memory_limit() -> float:
    from pathlib import Path

    import psutil

    try:
        container = float(Path("/sys/fs/cgroup/memory.max").read_text())
    except (OSError, ValueError):
        container = math.inf
    return min(container, psutil.virtual_memory().total)
