"""A user's classes as they stand in memory.

Their files do not tell all: a notebook has none, and a file may have changed since its import.
"""

import inspect
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any

_PLAIN = (type(None), bool, int, float, complex, str, bytes)


def described(things: Iterable[Any], is_foreign: Callable[[str], bool]) -> tuple[str, set[str]]:
    """The bytecode and constants that `things` can reach, and the modules met on the way."""
    walk = _Walk(is_foreign)
    return "\n".join(word for thing in things for word in walk.words(thing, False)), walk.modules


class _Walk:
    def __init__(self, is_foreign: Callable[[str], bool]) -> None:
        self.modules: set[str] = set()
        self._is_foreign = is_foreign
        self._seen: dict[int, Any] = {}

    def words(self, value: Any, unfiled: bool) -> Iterator[str]:
        """`unfiled` values come from a script or a notebook, where no file vouches for them."""
        value = getattr(value, "py_func", value)  # numba's wrapper
        if isinstance(value, _PLAIN):
            yield repr(value)
        elif isinstance(value, tuple):
            for item in value:
                yield from self.words(item, unfiled)
        elif isinstance(value, frozenset | set):
            yield repr(sorted(map(repr, value)))
        elif id(value) not in self._seen:
            self._seen[id(value)] = value
            yield from self._of_object(value, unfiled)

    def _of_object(self, value: Any, unfiled: bool) -> Iterator[str]:
        if isinstance(value, ModuleType):
            self.modules.add(value.__name__)
        elif isinstance(value, CodeType):
            yield value.co_code.hex()
            yield from self.words((value.co_names, value.co_consts), unfiled)
        elif isinstance(value, property):
            yield from self.words(value.fget, unfiled)
        elif inspect.isclass(value) or isinstance(value, FunctionType):
            self.modules.add(module := value.__module__ or "builtins")
            yield value.__qualname__
            if not self._is_foreign(module):
                yield from self.words(self._contents(value), module == "__main__")
            yield from self.words(getattr(value, "__wrapped__", None), unfiled)
        elif inner := getattr(value, "__wrapped__", None) or getattr(value, "__func__", None):
            yield from self.words(inner, unfiled)
        elif unfiled:
            yield from self._of_data(value)

    def _of_data(self, value: Any) -> Iterator[str]:
        import joblib

        if isinstance(value, list | dict):
            yield from self.words(tuple(value.items() if isinstance(value, dict) else value), True)
            return
        yield from self.words((type(value), getattr(value, "func", None)), True)
        with suppress(Exception):  # what cannot be pickled, such as an open file, holds no number
            yield joblib.hash(value)

    def _contents(self, value: Any) -> tuple[Any, ...]:
        if inspect.isclass(value):
            members = [(k, v) for k, v in sorted(vars(value).items()) if _is_written(k, v)]
            return (*members, *value.__bases__)
        names = sorted(_names(value.__code__) & value.__globals__.keys())
        cells = []
        for cell in value.__closure__ or ():
            with suppress(ValueError):
                cells.append(cell.cell_contents)
        defaults = value.__defaults__, tuple((value.__kwdefaults__ or {}).items())
        return value.__code__, defaults, *cells, *(value.__globals__[name] for name in names)


def _is_written(name: str, member: Any) -> bool:
    """Whether the user wrote this member, and neither `dataclass` nor Python."""
    if name.startswith("__"):
        function = inspect.unwrap(member) if isinstance(member, FunctionType) else None
        return function is not None and function.__code__.co_filename != "<string>"
    return name != "_abc_impl"


def _names(code: CodeType) -> set[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)
