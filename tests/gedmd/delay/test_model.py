"""A fitted model samples, evaluates, prints and saves consistently."""

from dataclasses import replace

import numpy as np
import pytest

from laserkoop import InputError, load_model
from laserkoop.gedmd.delay.estimator import DelayGEDMD
from laserkoop.kernels.streams import streams_from
from laserkoop.support.seeds import derive


def walkers(model, numbers):
    streams = streams_from(derive(0, number) for number in numbers)
    return model.start(streams), streams


def test_a_path_depends_on_neither_the_batch_nor_the_calls(pair_model):
    together = pair_model.advance(*walkers(pair_model, range(3)), 200).path
    alone = walkers(pair_model, [2])
    parts = [pair_model.advance(*alone, steps).path[0] for steps in (1, 4, 0, 7, 188)]
    assert np.array_equal(np.concatenate(parts), together[2])


@pytest.mark.parametrize("point", [(0.85, 0.84), (0.3, 0.4)])
def test_drift_and_diffusion_are_the_moments_of_a_sampled_step(pair_model, point):
    count = 20_000
    states = np.tile(np.arctanh(point), (count, walkers(pair_model, [0])[0].shape[1], 1))
    states[:, -2:] = 0
    streams = streams_from(np.random.default_rng(0).integers(2**63, size=count))
    steps = pair_model.advance(states, streams, pair_model.stride).path[:, -1] - point
    error = np.abs(pair_model.drift(point)[0] * pair_model.step - steps.mean(axis=0))
    assert (error < 4 * steps.std(axis=0) / np.sqrt(count)).all()
    covariance = np.cov(steps.T)
    np.testing.assert_allclose(
        pair_model.diffusion(point)[0] * pair_model.step, covariance, atol=0.1 * covariance.max()
    )


def test_diffusion_is_positive_far_from_the_data(pair_model):
    points = np.random.default_rng(0).uniform(-1.2, 1.2, size=(200, 2))
    assert np.isfinite(pair_model.drift(points)).all()
    assert np.linalg.eigvalsh(pair_model.diffusion(points)).min() > -1e-12
    with pytest.raises(InputError, match="past"):
        pair_model.drift(points, past=points[:3])


def test_no_recorded_stretch_is_used(pair_model, collapsing):
    training = collapsing(100_000, 0).values
    assert np.isin(pair_model.sample(50_000).values, training).mean() < 0.01
    stored = pair_model.to_record()
    del stored["training_points"]  # single rows in a random order, to start from
    del stored["kicks"]  # single residuals, in the order of their size
    assert sum(np.size(value) for value in stored.values()) < 5000


def test_a_state_carries_over_to_another_model(pair_model, collapsing):
    series = collapsing(10_000, 1)
    series = series.with_values(series.values[:, ::-1])
    mirrored = DelayGEDMD(2.0, regimes=1).fit(series).model_
    state = walkers(pair_model, range(200))
    before = pair_model.advance(*state, 10).path
    after = mirrored.advance(*state, 300).path
    assert np.corrcoef(before[:, -1, 0], after[:, 0, 0])[0, 1] > 0.9
    assert np.mean(before @ [1, -1] > 0) > 0.55 > 0.45 > np.mean(after[:, 100:] @ [1, -1] > 0)
    with pytest.raises(InputError, match="same delay"):
        DelayGEDMD(3.0, regimes=1).fit(series).model_.advance(*state, 1)


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e300])
def test_a_wild_state_gives_a_finite_path(pair_model, value):
    states, streams = walkers(pair_model, [0])
    states[:, :-2], states[:, -2:] = value, 0
    path = pair_model.advance(states, streams, 500).path
    assert ((pair_model.lower <= path) & (path <= pair_model.upper)).all()


def test_a_walker_held_at_the_bounds_restarts(pair_model):
    assert pair_model.sampling(50_000).restart_rate == 0
    maps = pair_model.maps.copy()
    maps[:, 0, -1] -= 10
    sampling = replace(pair_model, maps=maps).sampling(5000)
    assert sampling.restart_rate > 0
    assert sampling.series.lengths.max() < 20 * pair_model.delay / pair_model.dt


@pytest.mark.parametrize("delay", [0.1, 2.0], ids=["no bridge", "bridge"])
def test_a_saved_model_gives_the_same_sample(collapsing, tmp_path, delay):
    model = DelayGEDMD(delay, regimes=2, candidates=1).fit(collapsing(10_000, 0)).model_
    model.save(tmp_path / "model.npz")
    loaded = load_model(tmp_path / "model.npz")
    assert np.array_equal(loaded.sample(1000, 3).values, model.sample(1000, 3).values)
    assert (loaded.equations(), loaded.diagnostics) == (model.equations(), model.diagnostics)


def test_terms_are_named_by_their_lags(pair_model):
    matrix = pair_model.labelled_generator()
    assert matrix.values.shape == (len(matrix.rows), len(matrix.columns))
    assert matrix.columns[1::2] == [
        *(f"z_C1(t{lag})" for lag in ("", "-0.5", "-1", "-1.5", "-2")),
        "mean(z_C1, t-4..t-2.5)",
        "mean(z_C1, t-16..t-4.5)",
    ]
    assert "z_C2 = artanh C2" in pair_model.equations()
    latex = pair_model.equations(latex=True)
    assert "z_{C_{2}}(t-2)" in latex
    assert latex.count("{") == latex.count("}")
