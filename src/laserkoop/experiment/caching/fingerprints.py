"""Names made from content: settings, files' bytes and the code that computes a result."""

import dataclasses
import hashlib
import json
from functools import cache
from pathlib import Path
from typing import Any

from laserkoop.experiment.caching.lineage import code, whole_package
from laserkoop.problems import InputError

__all__ = ["code", "file_bytes", "fingerprint", "whole_package"]


def fingerprint(*parts: Any) -> str:
    """A name for JSON values and dataclasses."""
    text = json.dumps(parts, sort_keys=True, default=_described)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _described(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    return [type(value).__name__, fields]


def file_bytes(path: Path) -> str:
    """The SHA-256 of a file."""
    try:
        status = path.stat()
        return _hashed(path, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


@cache
def _hashed(path: Path, *_: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
