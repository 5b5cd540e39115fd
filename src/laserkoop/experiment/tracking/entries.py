"""Our values as MLflow will take them."""

import json
import math
import re
from collections.abc import Mapping
from typing import Any

from laserkoop.experiment.caching import fingerprints
from laserkoop.experiment.results.result import Result
from laserkoop.experiment.tracking import files
from laserkoop.experiment.tracking.backend import Batch, Dataset, Metric
from laserkoop.experiment.tracking.settings import masked

DESCRIPTION = "mlflow.note.content"
_LONGEST_TEXT = 5000
_TRAINING = {"mlflow.data.context": "training"}


def key(name: str) -> str:
    """MLflow refuses other characters, which a user's own estimator may have in its names."""
    parts = re.sub(r"[^\w./\- ]", "_", name).split("/")
    return "/".join(part if part.strip(".") else "_" for part in parts)[:250]


def text(value: Any) -> str:
    # No database takes the bytes of a file name that is not UTF-8, and PostgreSQL no NUL.
    valid = str(value).encode(errors="backslashreplace").decode().replace("\0", "")
    return masked(valid)[:_LONGEST_TEXT]


def pairs(values: Mapping[str, Any]) -> dict[str, str]:
    return {key(name): text(value) for name, value in values.items()}


def batch(result: Result, params: Mapping[str, str], model_id: str | None) -> Batch:
    """All of a result but its files."""
    metrics = [
        Metric(key(name), float(value), 0, None if _is_about_run(name) else model_id)
        for name, value in result.metrics.items()
    ]
    for name, curve in result.curves.items():
        valid = key(name)
        metrics += [Metric(valid, value, step) for step, value in enumerate(curve.tolist(), 1)]
    tags = {DESCRIPTION: result.description} if result.description else {}
    if files.image_names(result.files):
        tags[files.IMAGES_TAG] = "True"
    datasets = [
        Dataset(
            text(path.name), digest[:32], "local", json.dumps({"uri": str(path)}),
            _TRAINING | {"sha256": digest},
        )
        for path, digest in result.datasets.items()
    ]  # fmt: skip
    if model_id is not None and not datasets:
        datasets = [_generated(params)]
    finite = [metric for metric in metrics if math.isfinite(metric.value)]
    return Batch(pairs(tags), {}, finite, datasets)


def _is_about_run(metric: str) -> bool:
    """Rather than about the fitted model. The bandit fits models of its own."""
    return metric.startswith(("seconds/", "data/", "bandit/"))


def _generated(params: Mapping[str, str]) -> Dataset:
    """Data from no file is named by the params that make it."""
    groups = ("data", "laser", "seed")
    making = {name: value for name, value in params.items() if name.partition(".")[0] in groups}
    source = json.dumps({"tags": making})
    return Dataset(
        params.get("data", "data"), fingerprints.fingerprint(making), "code", source, _TRAINING
    )
