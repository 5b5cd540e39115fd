"""A fitted model in MLflow's pyfunc format. Stored models name this module: never move it."""

import platform
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import yaml

import laserkoop
from laserkoop.experiment.tracking import provenance

if TYPE_CHECKING:
    from laserkoop.gedmd.model import Model

FILE = "model.npz"


def files(content: bytes, run_id: str, model_id: str) -> dict[str, bytes]:
    """MLflow's own `log_model` would spend seconds finding the requirements."""
    python, requirement = platform.python_version(), f"laserkoop=={laserkoop.__version__}"
    environments = {"conda": "conda.yaml", "virtualenv": "python_env.yaml"}
    flavor = {"loader_module": __name__, "data": FILE, "python_version": python}
    documents = {
        "MLmodel": {
            "flavors": {"python_function": flavor | {"env": environments}},
            "mlflow_version": provenance.version("mlflow"),
            "model_id": model_id,
            "model_uuid": model_id,
            "model_size_bytes": len(content),
            "run_id": run_id,
        },
        "conda.yaml": {
            "name": "laserkoop",
            "channels": ["conda-forge"],
            "dependencies": [f"python={python}", "pip", {"pip": [requirement]}],
        },
        "python_env.yaml": {
            "python": python,
            "build_dependencies": ["pip"],
            "dependencies": ["-r requirements.txt"],
        },
    }
    texts = {name: yaml.safe_dump(document) for name, document in documents.items()}
    texts["requirements.txt"] = f"{requirement}\n"
    return {FILE: content} | {name: text.encode() for name, text in texts.items()}


class Predictor:
    """What `mlflow.pyfunc.load_model` wraps."""

    def __init__(self, model: "Model") -> None:
        self._model = model

    def get_raw_model(self) -> "Model":
        return self._model

    def predict(self, points: Any, params: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """b and A at the points: rows of an array, or of a data frame with the model's columns."""
        if hasattr(points, "columns"):
            points = self._in_order(points)
        return {"drift": self._model.drift(points), "diffusion": self._model.diffusion(points)}

    def _in_order(self, frame: Any) -> Any:
        names, given = list(self._model.names), list(frame.columns)
        if all(name in given for name in names):
            return frame[names].to_numpy()
        if given == list(range(len(given))):  # a frame without names
            return frame.to_numpy()
        raise laserkoop.InputError(
            f"has the columns {', '.join(map(str, given))}, and the model needs "
            f"{', '.join(names)}. Rename them, or pass an array.",
            "The data frame",
        )


def _load_pyfunc(path: str) -> Predictor:
    return Predictor(laserkoop.load_model(path))
