"""Reading saved models."""

import os
from pathlib import Path
from typing import Any

from laserkoop.gedmd.delay.model import DelayModel
from laserkoop.gedmd.model import FORMAT_VERSION, Model
from laserkoop.gedmd.polynomial import PolynomialModel
from laserkoop.gedmd.weak.model import WeakModel
from laserkoop.problems import InputError
from laserkoop.support import lead, storage

_CLASSES: dict[str, type[Model]] = {
    model.kind: model for model in (PolynomialModel, DelayModel, WeakModel)
}


def load_model(path: str | os.PathLike[str]) -> Model:
    """Read a file that ``model.save`` wrote. Nothing is unpickled."""
    try:
        return model_from_record(storage.read_record(Path(path)))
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
    if version > FORMAT_VERSION or kind not in _CLASSES:
        raise InputError(
            f"this {kind} model in format {version} comes from a newer laserkoop. Upgrade."
        )
    # Format 1 knew a pair by its labels.
    if version == 1 and (stored["names"], stored["time_unit"]) == (["C1", "C2"], "ns"):
        stored["holds"] = lead.PAIR
    return _CLASSES[kind](**stored)
