"""Reading saved models. A file's text only ever chooses among classes that exist already."""

import os
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from laserkoop.gedmd.model import FORMAT_VERSION, Model, stored_kind
from laserkoop.problems import InputError
from laserkoop.support import lead, storage
from laserkoop.support.arguments import checked_arguments

# Ours live in gedmd/KIND/model.py, and are loaded when a file asks for one.
_SHIPPED = {
    path.parent.name: f"laserkoop.gedmd.{path.parent.name}.model"
    for path in Path(__file__).parent.glob("*/model.py")
}


@checked_arguments
def load_model(path: str | os.PathLike[str]) -> Model:
    """Read a file that `Model.save` wrote, or a run's ``model.npz``.

    Nothing is unpickled, and nothing is imported or run by a name in the file. So a model of your
    own class loads only once you have imported its module.

    Args:
        path: the file.

    Returns:
        The model, of the class that was saved.

    Raises:
        InputError: the file is missing or damaged, comes from a newer laserkoop, or holds a class
            that has not been imported.

    Examples:
        >>> import laserkoop as lk
        >>> series = lk.Series([-1.0, 0.0, 1.0], dt=0.01, names=["x"])
        >>> lk.PolynomialModel.from_coefficients(series, [[0, -2]], [[[0.5]]]).save("model.npz")
        >>> lk.load_model("model.npz")
        PolynomialModel(x; 2 terms)
    """
    file = storage.checked_path(path)
    try:
        return model_from_record(storage.read_record(file))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (storage.DamagedFile, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged or is not a laserkoop model ({error}).") from None


def model_from_record(record: dict[str, Any]) -> Model:
    """The inverse of `Model.to_record`."""
    stored = dict(record)
    version, kind = stored.pop("format_version"), stored.pop("kind")
    if version > FORMAT_VERSION:
        raise InputError(
            f"this {kind} model in format {version} comes from a newer laserkoop. Upgrade."
        )
    # Format 1 knew a pair by its labels.
    if version == 1 and (stored["names"], stored["time_unit"]) == (["C1", "C2"], "ns"):
        stored["holds"] = lead.PAIR
    return _class_of(kind)(**stored)


def _class_of(kind: str) -> type[Model]:
    import_module(_SHIPPED.get(kind, "laserkoop.gedmd.polynomial"))
    found = [one for one in _descendants(Model) if stored_kind(one) == kind]
    if not found:
        raise InputError(
            f"this model's class, {kind}, is not known here. If it is your own, import its module "
            "first. If not, it comes from a newer laserkoop. Upgrade."
        )
    if len(homes := sorted({f"{one.__module__}.{one.__qualname__}" for one in found})) > 1:
        raise InputError(f"{' and '.join(homes)} share the kind {kind!r}. Give each its own.")
    return found[-1]  # the newest, if its module or cell has been run again


def _descendants(parent: Any) -> Iterator[type[Model]]:
    for child in parent.__subclasses__():
        yield child
        yield from _descendants(child)
