"""How long steps report. Silent, unless the command line installs a display."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Protocol

Advance = Callable[[float], None]


class Display(Protocol):
    def task(self, label: str, total: float) -> AbstractContextManager[Advance]: ...

    def say(self, message: str) -> None: ...


class Cancelled(BaseException):
    """Raised in a worker thread whose work is no longer wanted."""


_display: ContextVar[Display | None] = ContextVar("display", default=None)
_said: ContextVar[list[str] | None] = ContextVar("said", default=None)
cancellation: ContextVar[threading.Event | None] = ContextVar("cancellation", default=None)


@contextmanager
def showing(display: Display | None) -> Iterator[None]:
    """Send progress to `display` within the block."""
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)


@contextmanager
def overheard() -> Iterator[list[str]]:
    """What is said within the block, so that a cached result can say it again."""
    said: list[str] = []
    token = _said.set(said)
    try:
        yield said
    finally:
        _said.reset(token)


def say(message: str, passing: bool = False) -> None:
    """One line of information that is not a warning. A `passing` one is not part of a result."""
    if not passing and (said := _said.get()) is not None:
        said.append(message)
    display = _display.get()
    if display is not None:
        display.say(message)


def checkpoint() -> None:
    """Let a worker thread stop here. Call it at least once a second."""
    event = cancellation.get()
    if event is not None and event.is_set():
        raise Cancelled


@contextmanager
def task(label: str, total: float) -> Iterator[Advance]:
    """A long step. Call what it yields, from any thread, with each amount done."""
    display = _display.get()
    if display is None:
        yield lambda amount: checkpoint()
        return
    with display.task(label, total) as shown:

        def advance(amount: float) -> None:
            checkpoint()
            shown(amount)

        yield advance
