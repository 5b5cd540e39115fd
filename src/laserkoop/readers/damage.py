"""A library's failure on a file, as a message for its owner."""

from collections.abc import Iterator
from contextlib import contextmanager

from laserkoop.problems import InputError


@contextmanager
def as_damage(name: str, kind: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, PermissionError, ImportError):
        raise
    except BaseException as error:  # these libraries raise nearly every type for a damaged file
        # A panic in a library written in Rust is no Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{name} is damaged, cut off or not a {kind} file ({str(error)[:200]}). "
            "Save or copy it again."
        ) from None
