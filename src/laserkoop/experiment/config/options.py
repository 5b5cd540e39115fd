"""Finds the class that a config section names: ours by ``kind``, and any by ``_target_``."""

import importlib
import inspect
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from laserkoop.experiment.caching import lineage
from laserkoop.experiment.config.folders import SHIPPED
from laserkoop.problems import InputError, check_choice, nearest
from laserkoop.support import code

TARGET = "_target_"


class Group(NamedTuple):
    """`home` is the module of each kind's class. With a `base`, users can bring their own."""

    home: str
    only: str = ""  # the class of a section that names none
    base: str = ""  # a public name


GROUPS = {
    "laser": Group("experiment.config.lasers", only="LaserSettings"),
    "data": Group("sources.{kind}", base="DataSource"),
    "preprocessing": Group("preprocessing", base="Preprocessor"),
    "gedmd": Group("gedmd.{kind}.estimator", base="Estimator"),
    "bandit": Group("experiment.config.bandits", only="BanditSettings"),
    "tracking": Group("experiment.tracking.settings", only="Tracking"),
    "tune": Group("experiment.config.families", only="TuneSettings"),
    "paper": Group("experiment.config.families", only="PaperSettings"),
}


@cache
def kinds(group: str) -> list[str]:
    """Those that the group's shipped files name."""
    texts = (path.read_text(encoding="utf-8") for path in sorted((SHIPPED / group).glob("*.yaml")))
    return list(dict.fromkeys(k for t in texts for k in re.findall(r"^ *kind: (\w+)", t, re.M)))


def shipped(group: str, kind: str | None = None) -> type:
    """Our class of that kind. Only its own module is imported."""
    module = importlib.import_module("laserkoop." + GROUPS[group].home.format(kind=kind))
    if kind is None:
        return getattr(module, GROUPS[group].only)
    classes = (one for one in vars(module).values() if inspect.isclass(one))
    return next(
        one
        for one in classes
        if one.__module__ == module.__name__ and getattr(one, "kind", None) == kind
    )


def every(group: str) -> list[type]:
    """All of our classes in the group."""
    unnamed = [None] if GROUPS[group].only else []
    return list(dict.fromkeys(shipped(group, kind) for kind in [*unnamed, *kinds(group)]))


def is_ours(option: type) -> bool:
    return option.__module__.startswith("laserkoop.")


def target_of(option: type) -> str:
    return f"{option.__module__}.{option.__qualname__}"


def chosen(group: str, section: Mapping[str, Any]) -> type:
    """The class that `section` describes. A ``_target_`` outranks a ``kind`` that it inherits."""
    if TARGET in section:
        return _targeted(group, section[TARGET])
    if "kind" in section and kinds(group):
        check_choice(f"{group}.kind", section["kind"], kinds(group))
        return shipped(group, section["kind"])
    if not GROUPS[group].only:
        raise InputError(
            f"is missing. Add `kind:` with one of {', '.join(kinds(group))} to your file, or name "
            "a class of your own with `_target_:`.",
            f"{group}.kind",
        )
    return shipped(group)


def _targeted(group: str, name: Any) -> type:
    key, base = f"{group}.{TARGET}", GROUPS[group].base
    if not base:
        open_groups = ", ".join(name for name, one in GROUPS.items() if one.base)
        raise InputError(f"cannot be set. Your own classes go in {open_groups}.", key)
    if not isinstance(name, str) or not re.fullmatch(r"\w+(\.\w+)+", name):
        raise InputError(f"must name a class as MODULE.CLASS, not {name!r}.", key)
    found = _located(name, key)
    parent = getattr(importlib.import_module("laserkoop"), base)
    if not inspect.isclass(found) or not issubclass(found, parent):
        raise InputError(f"is {name}, which is not a subclass of laserkoop.{base}.", key)
    if inspect.isabstract(found):
        lacking = ", ".join(sorted(vars(found)["__abstractmethods__"]))
        raise InputError(f"is {name}, which must define {lacking}.", key)
    return found


def _located(name: str, key: str) -> Any:
    words = name.split(".")
    for count in range(len(words) - 1, 0, -1):
        module = ".".join(words[:count])
        try:
            found = imported(module)
        except Exception as error:
            missing = isinstance(error, ModuleNotFoundError) and error.name
            if missing and f"{module}.".startswith(f"{missing}."):
                continue
            raise InputError(
                f"is {name}, but importing {module} failed: {type(error).__name__}: {error}", key
            ) from error
        for word in words[count:]:
            if not hasattr(found, word):
                hint = nearest(word, [n for n in dir(found) if not n.startswith("_")])
                raise InputError(f"is {name}, but {found.__name__} has no {word}.{hint}", key)
            found = getattr(found, word)
        return found
    raise InputError(
        f"is {name}, but there is no module {words[0]}. Put {words[0]}.py in the folder that "
        "--config-dir names, or on Python's path.",
        key,
    )


def imported(name: str) -> Any:
    """The module. What we load is remembered, so that a later command can notice an edit."""
    if name in sys.modules:
        return sys.modules[name]
    importlib.invalidate_caches()
    theirs = set(sys.modules)

    def watch() -> None:
        for path, module in lineage.own_files([name], {name.partition(".")[0]})[0].items():
            if module not in theirs and path not in _loaded_by_us:
                _loaded_by_us[path] = module
                code.watch(path)
                # Python's bytecode misses an edit that keeps the size within the same second.
                with suppress(OSError):
                    Path(importlib.util.cache_from_source(path)).unlink()

    watch()
    found = importlib.import_module(name)
    watch()  # it may have put more folders on the path
    return found


_loaded_by_us: dict[str, str] = {}  # file, and module


@contextmanager
def importing_from(folder: Path | None, path: tuple[str, ...] = ()) -> Iterator[None]:
    """One command's view of the user's modules: those in `folder` too, and as they are now.

    A worker gives the driver's `path`, to notice when the same name means another file.
    """
    entry = str(folder.resolve()) if folder else None
    if (entry, path) != _last_view[0] or any(map(code.changed, _loaded_by_us)):
        for file, module in _loaded_by_us.items():
            sys.modules.pop(module, None)
            code.forget(file)
        _loaded_by_us.clear()
    code.refresh()
    _last_view[0] = entry, path
    if entry is None or entry in sys.path:
        yield
        return
    sys.path.append(entry)  # last, so that a user's random.py cannot break a library
    try:
        yield
    finally:
        with suppress(ValueError):
            sys.path.remove(entry)


_last_view: list[object] = [None]
