"""What a fitted model reports about itself, and the warnings that follow."""

from dataclasses import replace
from functools import cache

import numpy as np

from laserkoop.analysis.flaws import find_flaws
from laserkoop.gedmd.selection import FAR, Yardstick, thinned, warn_if_unfit
from laserkoop.gedmd.weak.assembly import euler_step, jacobians
from laserkoop.gedmd.weak.boundary import MISFIT
from laserkoop.gedmd.weak.memory import MarkovTest
from laserkoop.gedmd.weak.model import WeakModel
from laserkoop.gedmd.weak.noise import Noise
from laserkoop.kernels.streams import streams_from
from laserkoop.problems import warn
from laserkoop.series import Floats, Series
from laserkoop.support import progress, seeds

_COARSE_STEP = 1.0  # in units of the fastest timescale
_EULER_STEPS = 600_000  # for the comparison with the training data, divided by the dimension
_ROUGHNESS = 4  # those steps may be this many times as long as the sampler's own
_THINNING = 10
_FEWEST_REPLAYS = 20
_LATTICE_LEVELS = 200


def diagnose(
    model: WeakModel, series: Series, noise: Noise, memory: MarkovTest, misfit: float, seed: int
) -> dict[str, float]:
    """The model's diagnostics. Warns of whatever makes its equations doubtful."""
    blame = cache(lambda: _blame(series))
    if misfit > MISFIT:
        warn(
            f"Where its noise vanishes, the data is no smooth diffusion at this step (by "
            f"{misfit:.0f} standard errors). "
            + (
                blame()
                or "Small counts can do this. The fit follows the motion over several steps "
                "instead, and may miss a weak nonlinear term. If high powers remain, sample more "
                "coarsely."
            )
        )
    sizes = np.sqrt(noise.variance) * model.scale
    if noise.strong:
        listed = ", ".join(f"{s:.3g} in {n}" for n, s in zip(model.names, sizes, strict=True))
        outcome = (
            "The equations allow for it; gedmd.correct_noise=false fits the increments as they are."
            if model.measurement_noise.any()
            else "It inflates the drift and the diffusion; gedmd.correct_noise=true allows for it."
        )
        warn(
            f"The data has strong measurement noise (standard deviation {listed}), which makes "
            f"up to {noise.share.max():.0%} of the squared increments. {outcome} {blame()}".strip()
        )
    if memory.found:
        warn(
            f"The data does not look Markov: what the drift leaves unexplained has a correlation "
            f"of {memory.correlation:.2f} ({memory.score:.0f} standard errors) with the move "
            f"over the {memory.lag} step{'s' * (memory.lag > 1)} before. The equations are at "
            "best an average. "
            + (blame() or "Add the missing variables, sample more coarsely, or use gedmd=delay.")
        )
    points = (model.training_points - model.centre) / model.scale
    drift = model.drift_coefficients * model.dt / model.scale[:, None]
    slopes = jacobians(model.exponents, drift, points)
    coarseness = float(np.abs(np.linalg.eigvals(slopes.mean(axis=0))).max())
    if coarseness > _COARSE_STEP:
        warn(
            f"The step is {coarseness:.1f} times the model's fastest timescale, so the fast "
            "rates and their diffusion may be biased. Sample more finely."
        )
    sample = _imitation(model, series, slopes, seed)
    distance = Yardstick(series).distance(sample)
    remedy = "Try a longer record, another degree, or gedmd=delay."
    warn_if_unfit(distance, sample, (distance > FAR and blame()) or remedy)
    return {
        "training_ks": distance,
        "degree": float(model.exponents[-1].sum()),
        "markov_score": memory.score,
        "markov_correlation": memory.correlation,
        "boundary_misfit": misfit,
        "step_over_timescale": coarseness,
        "noise_share": float(noise.share.max()),
        # By position, because a column's name need not be a legal metric name.
        **{f"measurement_noise_{place}": float(size) for place, size in enumerate(sizes, 1)},
    }


def _blame(series: Series) -> str:
    """What to do first, if a flaw of the record may be the true cause of a warning."""
    found = [] if series.has_leader else find_flaws(series)
    listed = " and ".join(f"{flaw.kind} in {flaw.column!r}" for flaw in found)
    return listed and f"The record has {listed}, which can cause this. Mend that first."


def _imitation(model: WeakModel, series: Series, slopes: Floats, seed: int) -> Series:
    """What the model expects the training data to look like, with its noise and its grain."""
    random = seeds.generator(seed, "imitation")
    steps = _EULER_STEPS // model.dimension
    rows = steps // model.substeps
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
        # A KS distance gains more from a long run than from fine steps.
        wanted = min(3 * len(series) / steps, _ROUGHNESS * euler_step(slopes))
        step = model.dt * max(wanted, 1 / model.substeps)
        rough = replace(model, dt=step * _THINNING, substeps=_THINNING)
        sample = rough.sample(steps // _THINNING, seeds.derive(seed, "imitation"))
    errors = random.standard_normal(sample.values.shape) * model.measurement_noise
    columns = zip((sample.values + errors).T, thinned(series.values).T, strict=True)
    return sample.with_values(np.column_stack([_grained(*pair) for pair in columns]))


def _grained(column: Floats, like: Floats) -> Floats:
    """On the levels of `like`, if it holds counts: no smooth law is near them in KS distance."""
    levels = np.unique(like)
    if not 2 < len(levels) <= min(_LATTICE_LEVELS, len(like) // 10):
        return column
    return levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, column)]
