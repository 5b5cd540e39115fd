"""The classifier's accuracies for one run, through the cache."""

import hashlib
from collections.abc import Callable
from typing import Any

from laserkoop.analysis import classifier
from laserkoop.experiment.caching import fingerprints
from laserkoop.experiment.pipeline.steps import Pipeline
from laserkoop.series import Series


def model_accuracies(pipeline: Pipeline) -> dict[int, float]:
    """Of the model's sample against the unseen data, by spacing."""
    sample = pipeline.measured_sample
    content = hashlib.sha256(sample.values.data).hexdigest()
    # A restart counts as the jump that it is. As a gap, it would spare a model the long windows.
    return _cached(pipeline, content, lambda: Series(sample.values, sample.dt))


def floor_accuracies(pipeline: Pipeline) -> dict[int, float]:
    """The same for the raw training data, which no model can be expected to beat."""
    return _cached(pipeline, "floor", lambda: pipeline.data.training)


def _cached(pipeline: Pipeline, name: str, record: Callable[[], Series]) -> dict[int, float]:
    data, unseen = pipeline.data, pipeline.data.unseen
    assert unseen is not None

    def compute() -> dict[str, Any]:
        return {"accuracies": list(classifier.accuracies(record(), unseen).items())}

    key = fingerprints.fingerprint(name, data.key, len(unseen), fingerprints.code(classifier))
    return dict(pipeline.cache.get(f"classifier-{key}", compute)["accuracies"])
