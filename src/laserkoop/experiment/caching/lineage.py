"""The code behind a result: a class's module, all that it imports, and the libraries' versions."""

import ast
import hashlib
import inspect
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib import metadata, util
from pathlib import Path
from types import ModuleType
from typing import Any

from laserkoop.experiment.caching import loaded
from laserkoop.support import code as source

# What can change a number of ours. A user's own code adds the libraries that it imports.
LIBRARIES = (
    "numpy", "scipy", "numba", "llvmlite", "scikit-learn", "pyarrow", "charset-normalizer",
    "h5py", "kaitaistruct", "python-calamine", "rigolwfm",
)  # fmt: skip
_OURS = "laserkoop"
# Parsing whole files would take ten times as long.
_IMPORT = re.compile(
    rb"(?:^|[;:])[ \t]*(from\s+[\w.]+\s+import\s*(?:\([^)]*\)|(?:\\\r?\n|.)*)|import\s.*)", re.M
)
_DYNAMIC = re.compile(rb"import_module|__import__|spec_from_file_location|run_path")


def code(*things: Any) -> str:
    """A name for the code of modules, functions, classes or objects, and of all that they use.

    A module may be given by its name, and is then not imported. A user's code gets two names with
    a dash between: of its files, and of what is in memory.
    """
    names: set[str] = set()
    own: list[Any] = []
    for thing in things:
        if isinstance(thing, str | ModuleType):
            names.add(thing if isinstance(thing, str) else thing.__name__)
            continue
        owner = thing if inspect.isclass(thing) or inspect.isroutine(thing) else type(thing)
        for one in getattr(owner, "__mro__", [owner]):
            if _top(one.__module__) == _OURS:
                names.add(one.__module__)
            elif not own or not _is_library(_top(one.__module__)):
                own.append(one)
    texts = [*map(_version, LIBRARIES), *_digests(_closure(frozenset(names)))]
    if not own:
        return _hashed(texts)
    tops = {_top(one.__module__) for one in own}

    def is_foreign(name: str) -> bool:
        return _is_foreign(_top(name), tops)

    live, modules = loaded.described(own, is_foreign)
    files, libraries = own_files(modules, tops)
    # What is imported inside a function escapes that walk. It can differ from its file only if
    # that was written while this process lived.
    unsure = [
        sys.modules[name]
        for path, name in sorted(files.items())
        if name in sys.modules and name not in modules and source.may_differ(path)
    ]
    live += loaded.described(unsure, is_foreign)[0]
    # A user's code reaches ours through `laserkoop`'s lazy names, which no import shows.
    texts += [whole_package(), *_digests(files), *map(_version, sorted(libraries))]
    return f"{_hashed(texts)}-{_hashed([live])}"


@cache
def whole_package() -> str:
    """A name for all of laserkoop's source and its numerical libraries."""
    return _hashed([*map(_version, LIBRARIES), *_digests(source.PACKAGE_FILES)])


def own_files(modules: Iterable[str], tops: set[str]) -> tuple[dict[str, str], set[str]]:
    """The user's files that `modules` lead to, each with its module, and the libraries met."""
    files, libraries, waiting, seen = {}, set(), list(modules), set()
    while waiting:
        if (name := waiting.pop()) in seen or name == "__main__":
            continue
        seen.add(name)
        if _is_foreign(_top(name), tops):
            libraries.add(_top(name))
        elif path := _file_of(name):
            files[path] = name
            package = name.rpartition(".")[0]
            waiting += [*_imports(path, name), package or name]
            if _DYNAMIC.search(source.text(path)):  # it may load any of its neighbours
                home = name if path.endswith("__init__.py") else package
                waiting += [f"{home}.{p.stem}".lstrip(".") for p in Path(path).parent.glob("*.py")]
    return files, libraries - {_OURS, *sys.stdlib_module_names}


@cache
def _closure(names: frozenset[str]) -> frozenset[str]:
    files, waiting = set(), list(names)
    while waiting:
        name = waiting.pop()
        if name.startswith(f"{_OURS}.") and (path := _file_of(name)) and path not in files:
            files.add(path)
            waiting += _imports(path, name)
    return frozenset(files)


def _imports(path: str, module: str) -> tuple[str, ...]:
    package = module if path.endswith("__init__.py") else module.rpartition(".")[0]
    return _names_in(source.text(path), package)


@cache
def _names_in(text: bytes, package: str) -> tuple[str, ...]:
    def names() -> Iterator[str]:
        for statement in _IMPORT.findall(text):
            with suppress(SyntaxError, ImportError, ValueError):  # prose that looks like an import
                for node in ast.parse(statement).body:
                    if isinstance(node, ast.Import):
                        yield from (alias.name for alias in node.names)
                    elif isinstance(node, ast.ImportFrom):
                        home = util.resolve_name("." * node.level + (node.module or ""), package)
                        yield from (home, *(f"{home}.{alias.name}" for alias in node.names))

    return tuple(names())


def _file_of(name: str) -> str | None:
    """Found without importing anything."""
    top, *inner = name.split(".")
    if top == _OURS:
        stem = "/".join([source.PACKAGE, *inner])
        return next(filter(_package_files().__contains__, _spellings(Path(stem))), None)
    spec = _spec(top)
    if spec is None or not inner:
        return spec.origin if spec is not None and spec.has_location else None
    stems = [Path(folder, *inner) for folder in spec.submodule_search_locations or ()]
    return next((p for stem in stems for p in _spellings(stem) if Path(p).is_file()), None)


def _spellings(stem: Path) -> tuple[str, str]:
    return f"{stem}.py", str(stem / "__init__.py")


@cache
def _package_files() -> frozenset[str]:
    return frozenset(source.PACKAGE_FILES)


def _spec(top: str) -> Any:
    try:
        return util.find_spec(top)
    except (ImportError, ValueError):
        return None


def _is_foreign(top: str, own_tops: set[str]) -> bool:
    return top not in own_tops and (top == _OURS or _is_library(top))


def _is_library(top: str) -> bool:
    if top in sys.stdlib_module_names:
        return True
    spec = None if top == "__main__" else _spec(top)
    places = [spec.origin or "", *(spec.submodule_search_locations or ())] if spec else []
    return any(re.search(r"[\\/](site|dist)-packages[\\/]", place) for place in places)


def _top(name: str) -> str:
    return name.partition(".")[0]


@cache
def _version(name: str) -> str:
    with suppress(metadata.PackageNotFoundError):
        return metadata.version(name)
    return " ".join(map(metadata.version, metadata.packages_distributions().get(name, [])))


def _digests(paths: Iterable[str]) -> list[str]:
    return sorted(map(source.digest, paths))


def _hashed(texts: Iterable[str]) -> str:
    return hashlib.sha256("\n".join(texts).encode()).hexdigest()[:32]
