"""What a fitted model reports about itself, and the warnings that follow."""

from dataclasses import replace

import numpy as np

from laserkoop import progress, seeds
from laserkoop.gedmd.selection import Yardstick, warn_if_unfit
from laserkoop.gedmd.weak.assembly import jacobians
from laserkoop.gedmd.weak.memory import Memory
from laserkoop.gedmd.weak.model import WeakModel
from laserkoop.gedmd.weak.noise import Noise
from laserkoop.kernels.streams import streams_from
from laserkoop.problems import warn
from laserkoop.series import Series

_STRONG_NOISE = 0.5  # of the mean squared increment
_COARSE_STEP = 1.0  # relaxation times; the quadrature's error passes 1 % here
_EULER_STEPS = 600_000  # for the comparison with the training data, divided by the dimension
_FEWEST_REPLAYS = 20


def diagnose(
    model: WeakModel, series: Series, noise: Noise, memory: Memory, seed: int
) -> dict[str, float]:
    """The model's diagnostics. Warns of whatever makes its equations doubtful."""
    sizes = np.sqrt(noise.variance) * model.scale
    if noise.share.max() > _STRONG_NOISE:
        listed = ", ".join(f"{s:.3g} in {n}" for n, s in zip(model.names, sizes, strict=True))
        outcome = (
            "The equations allow for it; correct_noise=false fits the increments as they are."
            if model.measurement_noise.any()
            else "It inflates the drift and the diffusion; correct_noise=true allows for it."
        )
        warn(
            f"The data has strong measurement noise (standard deviation {listed}), which makes "
            f"up to {noise.share.max():.0%} of the squared increments. {outcome}"
        )
    if memory.found:
        warn(
            f"The data does not look Markov: what the drift leaves unexplained has a correlation "
            f"of {memory.correlation:.2f} ({memory.score:.0f} standard errors) with the move "
            f"over the {memory.lag} step{'s' * (memory.lag > 1)} before. The equations are at "
            "best an average. Add the missing variables, sample more coarsely, or use gedmd=delay."
        )
    points = (model.training_points - model.centre) / model.scale
    drift = model.drift_coefficients * model.dt / model.scale[:, None]
    slope = jacobians(model.exponents, drift, points).mean(axis=0)
    coarseness = float(np.abs(np.linalg.eigvals(slope)).max())
    if coarseness > _COARSE_STEP:
        warn(
            f"The step is {coarseness:.1f} times the model's fastest timescale, so fast rates "
            "and their diffusion come out too small. Sample more finely."
        )
    sample = _imitation(model, series, seed)
    distance = Yardstick(series).distance(sample)
    warn_if_unfit(distance, sample, "Try a longer record, another degree, or gedmd=delay.")
    return {
        "training_ks": distance,
        "degree": float(model.exponents[-1].sum()),
        "markov_score": memory.score,
        "markov_correlation": memory.correlation,
        "step_over_timescale": coarseness,
        "noise_share": float(noise.share.max()),
        # By position, because a column's name need not be a legal metric name.
        **{f"measurement_noise_{place}": float(size) for place, size in enumerate(sizes, 1)},
    }


def _imitation(model: WeakModel, series: Series, seed: int) -> Series:
    """What the model expects the training data to look like, measurement noise included."""
    random = seeds.generator(seed, "imitation")
    rows = _EULER_STEPS // model.dimension // model.substeps
    if series.lengths.max() * _FEWEST_REPLAYS <= rows and len(series.starts) >= _FEWEST_REPLAYS:
        # Short trajectories need not be stationary, so start where they start.
        streams, parts = streams_from([seeds.derive(seed, "replay")]), []
        order = random.permutation(np.flatnonzero(series.lengths > 1))[:5000]
        for segment in order[np.cumsum(series.lengths[order]) <= rows]:
            progress.checkpoint()
            first = series.values[series.starts[segment]]
            walk = model.advance(first[None].copy(), streams, int(series.lengths[segment]) - 1)
            parts.append(np.vstack([first, walk.path[0]]))
        starts = np.cumsum([0, *map(len, parts[:-1])])
        sample = Series(np.concatenate(parts), model.dt, names=model.names, starts=starts)
    else:
        # Finely sampled data spans more time than this many of its own steps would.
        stride = _stride(model, len(series) / rows)
        sample = replace(model, dt=model.dt * stride).sample(rows, seeds.derive(seed, "imitation"))
    errors = random.standard_normal(sample.values.shape) * model.measurement_noise
    return sample.with_values(sample.values + errors)


def _stride(model: WeakModel, wanted: float) -> float:
    """A multiple of the step, up to `wanted`, in which the state still moves only a little."""
    points = model.training_points[:256]
    speed = np.abs(model.drift(points) / model.scale).mean(axis=0)
    spreading = np.einsum("nii->i", model.diffusion(points)) / len(points) / model.scale**2
    move = model.dt * float(np.maximum(speed, spreading).max())
    return max(1.0, min(wanted, 0.002 / max(move, 1e-12))) if model.substeps == 1 else 1.0
