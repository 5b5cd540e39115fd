"""Ctrl-C and SIGTERM as one exception, so that runs end as KILLED."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_PATIENCE_S = 1.0


class Stopped(KeyboardInterrupt):
    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.status = 128 + number


@contextmanager
def stoppable() -> Iterator[None]:
    """Raise `Stopped` on a signal. One that follows at once does not cut the clean-up short."""
    last = -_PATIENCE_S

    def stop(number: int, _: FrameType | None) -> None:
        nonlocal last
        if time.monotonic() - last > _PATIENCE_S:
            last = time.monotonic()
            raise Stopped(number)

    numbers = [signal.SIGINT, signal.SIGTERM]
    # Windows has no hang-up, and under nohup it is meant to be ignored.
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    # A handler that was not set from Python could not be put back.
    numbers = [number for number in numbers if signal.getsignal(number) is not None]
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    previous = {number: signal.signal(number, stop) for number in numbers}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def leave_with_parent(parent: int) -> None:
    """End this worker when `parent` dies. joblib's workers would outlive a SIGKILL by minutes."""
    import psutil

    def watch() -> None:
        # On Windows, an orphan keeps its parent's id.
        while os.getppid() == parent and psutil.pid_exists(parent):
            time.sleep(0.5)
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(5)
        os._exit(1)

    if not any(thread.name == "parent-watch" for thread in threading.enumerate()):
        threading.Thread(target=watch, name="parent-watch", daemon=True).start()
