"""A user's classes as they stand in memory.

Their files do not tell all: a notebook has none, and a file may have changed since its import.
"""

import inspect
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

_PLAIN = (type(None), bool, int, float, complex, str, bytes)
_WRAPPED = ("py_func", "fget", "__wrapped__", "__func__")  # numba's, a property's and others'


def described(things: Iterable[Any], is_foreign: Callable[[str], bool]) -> tuple[str, set[str]]:
    """The bytecode and data that `things` can reach, and the modules met on the way."""
    walk = _Walk(is_foreign)
    return "\n".join(word for thing in things for word in walk.words(thing)), walk.modules


class _Walk:
    def __init__(self, is_foreign: Callable[[str], bool]) -> None:
        self.modules: set[str] = set()
        self._is_foreign = is_foreign
        self._seen: dict[int, Any] = {}

    def words(self, value: Any) -> Iterator[str]:
        if isinstance(value, _PLAIN):
            yield repr(value)
        elif isinstance(value, tuple):
            for item in value:
                yield from self.words(item)
        elif isinstance(value, frozenset | set):
            yield repr(sorted(map(repr, value)))
        elif id(value) not in self._seen:
            self._seen[id(value)] = value
            yield from self._of_object(value)

    def _of_object(self, value: Any) -> Iterator[str]:
        if isinstance(value, ModuleType):
            self.modules.add(value.__name__)
            if not self._is_foreign(value.__name__):
                yield from self.words(tuple(i for i in vars(value).items() if i[0][:2] != "__"))
        elif isinstance(value, CodeType):
            yield value.co_code.hex()
            yield from self.words((value.co_names, value.co_consts))
        elif inspect.isclass(value) or isinstance(value, FunctionType):
            self.modules.add(module := value.__module__ or "builtins")
            yield value.__qualname__
            if not self._is_foreign(module):
                yield from self.words(self._contents(value))
            yield from self.words(getattr(value, "__wrapped__", None))
        elif isinstance(value, list | dict):
            yield from self.words(tuple(value.items() if isinstance(value, dict) else value))
        elif inner := [f for name in _WRAPPED if callable(f := getattr(value, name, None))]:
            yield from self.words(inner[0])
        else:
            yield from self._of_data(value)

    def _of_data(self, value: Any) -> Iterator[str]:
        import joblib

        yield from self.words((type(value), getattr(value, "func", None)))
        members = getattr(value, "__dict__", {})
        if isinstance(value, SimpleNamespace) or not self._is_foreign(type(value).__module__):
            yield from self.words(members)  # a pickle would hold their functions only by name
        try:
            yield joblib.hash(value)
        except Exception:  # such as an open file, or an object that holds a lambda
            simple = (*_PLAIN, FunctionType, np.ndarray)
            yield from self.words({k: v for k, v in members.items() if isinstance(v, simple)})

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
