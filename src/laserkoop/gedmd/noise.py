"""How noisy a model is, beside the data that it was fitted on."""

import numpy as np

from laserkoop.gedmd.model import Model
from laserkoop.series import Series


def noise_ratio(model: Model, training: Series, sample: Series) -> float:
    """The mean trace of A at the training points, over that of the data's increments.

    A negative eigenvalue of A counts as zero, as it does in the sampler. A delay model's A belongs
    to a long step and depends on the past, so the increments of its `sample` stand in for it.
    """
    if getattr(model, "has_memory", False):
        return _trace(sample) / _trace(training)
    diffusion = np.asarray(model.diffusion(np.array(model.training_points)), dtype=np.float64)
    if not np.isfinite(diffusion).all():
        return np.inf
    return float(np.linalg.eigvalsh(diffusion).clip(0).sum(axis=1).mean()) / _trace(training)


def _trace(series: Series) -> float:
    """The mean of |Δx|² / dt."""
    steps = np.diff(series.values, axis=0)
    steps[series.starts[1:] - 1] = 0.0
    total = np.einsum("ij,ij->", steps, steps) / max(1, len(series) - len(series.starts))
    return max(float(total) / series.dt, 1e-300)
