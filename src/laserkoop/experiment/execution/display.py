"""Progress and warnings on standard error: bars on a terminal, and plain lines elsewhere."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console
from rich.text import Text

from laserkoop.experiment.tracking.settings import masked
from laserkoop.support.progress import Advance

_LINE_EVERY_S = 10.0


def printable(text: str) -> str:
    """Without passwords, and without control characters that a terminal would obey."""
    return "".join(c if c.isprintable() or c in "\n\t" else "\ufffd" for c in masked(text))


class Display:
    """`prefix` tells apart the lines of workers that share the terminal. They draw no bars."""

    def __init__(self, prefix: str = "") -> None:
        self._prefix, self._lock = prefix, threading.Lock()
        self._console = Console(stderr=True, force_jupyter=False, highlight=False, soft_wrap=True)
        self._bars = bars.Progress(
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(),
            bars.TaskProgressColumn(),
            bars.TimeRemainingColumn(),
            console=self._console,
            transient=True,
            refresh_per_second=4,
            redirect_stdout=False,
        )

    def say(self, message: str, style: str = "") -> None:
        self._console.print(Text(printable(self._prefix + message), style))

    def warn(self, message: str) -> None:
        self.say(f"Warning: {message}", "yellow")

    @contextmanager
    def task(self, label: str, total: float) -> Iterator[Advance]:
        draws = sys.stderr.isatty() and not self._prefix
        with (self._bar if draws else self._lines)(printable(label), total) as advance:
            yield advance

    @contextmanager
    def _bar(self, label: str, total: float) -> Iterator[Advance]:
        with self._lock:
            task = self._bars.add_task(label, total=total)
            self._bars.start()
        try:
            yield lambda amount: self._bars.advance(task, amount)
        finally:
            with self._lock:
                self._bars.remove_task(task)
                if not self._bars.tasks:
                    self._bars.stop()

    @contextmanager
    def _lines(self, label: str, total: float) -> Iterator[Advance]:
        done, last = 0.0, time.monotonic()

        def advance(amount: float) -> None:
            nonlocal done, last
            with self._lock:
                done += amount
                if time.monotonic() - last > _LINE_EVERY_S and done < total:
                    last = time.monotonic()
                    self.say(f"{label}: {done / total:.0%}")

        self.say(f"{label}…")
        yield advance
