"""Names made from content: settings, files' bytes and the code that computes a result."""

import dataclasses
import hashlib
import json
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).parents[2]
_FOUNDATION = ("kernels", "series.py", "support")


def fingerprint(*parts: Any) -> str:
    """A name for JSON values and dataclasses."""
    text = json.dumps(parts, sort_keys=True, default=_described)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _described(value: Any) -> Any:
    return [type(value).__name__, dataclasses.asdict(value)]


@cache
def code(*paths: str) -> str:
    """Of these files or folders in the package, and of the numerical libraries' versions."""
    digest = hashlib.sha256(" ".join(map(_version, ("numpy", "scipy", "numba"))).encode())
    for name in (*_FOUNDATION, *paths):
        path = _PACKAGE / name
        for file in sorted(path.rglob("*.py")) if path.is_dir() else [path]:
            digest.update(file.read_bytes())
    return digest.hexdigest()[:32]


_version = cache(version)


def file_bytes(path: Path) -> str:
    """The SHA-256 of a file."""
    status = path.stat()
    return _hashed(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@cache
def _hashed(path: Path, *_: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
