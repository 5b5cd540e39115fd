"""Timing, commands, peers' environments and tables, for all the benchmarks."""

import os
import subprocess
import sys
import tempfile
import time
import venv
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock


class Usage(NamedTuple):
    seconds: float
    peak_gb: float


def fastest(work: Callable[[], Any], repeats: int = 3) -> float:
    """The shortest wall time in seconds, which other load on the machine disturbs least."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def threads(count: int) -> Any:
    return mock.patch.dict(os.environ, NUMBA_NUM_THREADS=str(count))


def command(root: Path, *words: str) -> Usage:
    """Run laserkoop on the store in `root`, from start-up to exit."""
    arguments = [sys.executable, "-m", "laserkoop", *words, f"tracking.root={root}"]
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        process = subprocess.Popen(arguments, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            log.seek(0)
            raise RuntimeError(log.read())
    return Usage(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9)


@contextmanager
def warm_store() -> Iterator[Path]:
    """A new store, after a small main job has compiled every kernel. Use force=true with it."""
    with tempfile.TemporaryDirectory() as folder:
        small = ["laser=fast", "laser.duration_ns=1000", "gedmd.candidates=1", "gedmd.degree=3"]
        command(Path(folder), *small, "bandit.cycles=14", "bandit.plays=10")
        yield Path(folder)


def peer_python(name: str, *requirements: str) -> Path:
    """The interpreter of an environment that holds a peer, made on first use."""
    folder = Path(__file__).parent / f".peers-{name}"
    python, ready = folder / "bin" / "python", folder / "ready"
    if not ready.exists():
        venv.create(folder, with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *requirements], check=True)
        ready.touch()
    return python


def header(*names: str) -> None:
    """Start a Markdown table."""
    print()
    row(*names)
    print("|" + "---|" * len(names))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def chosen(parts: Sequence[str]) -> list[str]:
    """The parts named on the command line, or all of them."""
    if unknown := set(sys.argv[1:]) - set(parts):
        raise SystemExit(f"Unknown part {unknown.pop()}. The parts are {', '.join(parts)}.")
    return sys.argv[1:] or list(parts)
