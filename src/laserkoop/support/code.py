"""Which source this process really runs. A file on disk may have changed since it was loaded."""

import hashlib
import os
import sys
import threading
from collections.abc import Iterator

PACKAGE = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))  # noqa: PTH100, PTH120

_lock = threading.Lock()
_stamps: dict[str, tuple[int, ...]] = {}  # of each file when it was first seen
_texts: dict[str, bytes] = {}
_settled: set[str] = set()  # loaded as first seen, or under a digest that nothing else can have
_watched: set[str] = set()


def _stamp(path: str) -> tuple[int, ...]:
    try:
        status = os.stat(path)  # noqa: PTH116
    except OSError:
        return ()
    return status.st_size, status.st_mtime_ns


def _files(folder: str) -> Iterator[str]:
    for entry in os.scandir(folder):
        if entry.name.endswith(".py"):
            yield entry.path
        elif entry.name not in ("__pycache__", "conf") and entry.is_dir():
            yield from _files(entry.path)


PACKAGE_FILES = sorted(_files(PACKAGE))
_stamps.update((path, _stamp(path)) for path in PACKAGE_FILES)


def text(path: str) -> bytes:
    """The file as it was when first seen. If that is lost, bytes that no other process has."""
    with _lock:
        if path not in _texts:
            seen = _stamps.setdefault(path, _stamp(path))
            try:
                with open(path, "rb") as file:  # noqa: PTH123
                    _texts[path] = file.read()
            except OSError:
                _texts[path] = b""
            if _stamp(path) != seen:
                _texts[path] += b"\n#" + os.urandom(16).hex().encode()
                _settled.add(path)
        return _texts[path]


def digest(path: str) -> str:
    """The SHA-256 of `text`."""
    return hashlib.sha256(text(path)).hexdigest()


def changed(path: str) -> bool:
    """Whether the file differs from when it was first seen."""
    return path in _stamps and _stamp(path) != _stamps[path]


def forget(path: str) -> None:
    """See the file afresh, because its module is about to be loaded again."""
    with _lock:
        _stamps.pop(path, None)
        _texts.pop(path, None)
        _settled.discard(path)
        _watched.discard(path)


def watch(path: str) -> None:
    """Note that we ourselves load this file's module from now on, as `text` has it."""
    forget(path)
    text(path)
    _watched.add(path)


def may_differ(path: str) -> bool:
    """Whether a module that someone else loaded may be older than its file."""
    import psutil

    written = max(_stamp(path)[1:], default=0) / 1e9
    return path not in _watched and written > psutil.Process().create_time()


def refresh() -> None:
    """See users' edited files afresh. Ours stay as they were, since they are never reloaded."""
    for path in _stamps.keys() - set(PACKAGE_FILES):
        if changed(path):
            forget(path)


def doubtful() -> list[str]:
    """The files that may have been loaded after an edit, so that `text` is not what runs."""
    loaded = {vars(m).get("__file__") for m in list(sys.modules.values()) if hasattr(m, "__dict__")}
    with _lock:
        unsettled = (_texts.keys() & loaded) - _settled
        edited = sorted(filter(changed, unsettled))
        _settled.update(unsettled.difference(edited))
    return edited
