"""The fit recovers known laws, and refuses what cannot work."""

import warnings
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy import stats
from sklearn.base import clone

from laserkoop import InputError, LaserkoopWarning, Series
from laserkoop.analysis.leadership import Leadership, distances
from laserkoop.gedmd.delay.estimator import DelayGEDMD
from laserkoop.problems import listening

pytestmark = pytest.mark.filterwarnings("error")


def fit(series, delay, **settings):
    return DelayGEDMD(delay, **{"regimes": 3, "candidates": 1, **settings}).fit(series).model_


def autocovariance(values, lags):
    centred = values - values.mean()
    return np.array([np.mean(centred[lag:] * centred[: len(centred) - lag]) for lag in lags])


def test_recovers_a_linear_delay_equation(linear_delay):
    model = fit(Series(linear_delay(50_000, lag=4, dt=0.25), 0.25), delay=1.0)
    assert model.diagnostics["regimes"] == 1
    matrix = model.labelled_generator()
    found = dict(zip(matrix.columns, matrix.values[0], strict=True))
    assert found.pop("x1(t)") == pytest.approx(-1.0, abs=0.1)
    assert found.pop("x1(t-1)") == pytest.approx(-0.6, abs=0.1)
    assert np.abs([found[name] for name in ("1", "x1(t-0.25)", "x1(t-0.75)")]).max() < 0.12
    assert model.diffusion([0.0])[0, 0, 0] == pytest.approx(0.25, rel=0.05)
    pull_of_the_past = model.drift([0.2], past=[0.7]) - model.drift([0.2])
    assert pull_of_the_past[0, 0] == pytest.approx(-0.6 * 0.5, abs=0.08)


@pytest.mark.parametrize("lag", [23, 40, 100])
def test_samples_have_the_autocovariance_within_and_beyond_a_step(linear_delay, lag):
    dt = 2 / lag
    values = linear_delay(4000 * lag, lag, dt, now=-0.8, then=-0.7)
    sample = fit(Series(values, dt), delay=2.0).sample(4000 * lag).values
    lags = [0, 1, 3, lag // 2, lag, 3 * lag // 2, 2 * lag]
    truth = autocovariance(values, lags)
    assert truth[5] < -0.3 * truth[0]  # no memoryless process of one variable does this
    np.testing.assert_allclose(autocovariance(sample, lags), truth, atol=0.12 * truth[0])
    assert np.diff(sample[:, 0]).var() == pytest.approx(0.25 * dt, rel=0.1)


def test_a_double_well_keeps_both_wells():
    random, x, rows = np.random.default_rng(0), np.ones(40), []
    for _ in range(3000):
        x = x + 0.02 * (2 * x - 2 * x**3) + 0.7 * np.sqrt(0.02) * random.normal(size=40)
        rows.append(x)
    series = Series.join([Series(path, 0.02) for path in np.transpose(rows)])
    model = fit(series, delay=0.4, regimes=8, memory_delays=1)
    assert stats.ks_2samp(model.sample(400_000).values[:, 0], series.values[:, 0])[0] < 0.05
    assert np.sign(model.drift([-1.4, -0.6, 0.6, 1.4])[:, 0]).tolist() == [1, -1, 1, -1]


@pytest.mark.slow
def test_follows_the_noisy_mackey_glass_equation():
    kicks = 0.01 * np.sqrt(0.25) * np.random.default_rng(0).normal(size=150_000)
    x = [1.2] * 69
    for kick in kicks.tolist():
        x.append(x[-1] + 0.25 * (0.2 * x[-69] / (1 + x[-69] ** 10) - 0.1 * x[-1]) + kick)
    values = np.array(x[2000:])
    sample = DelayGEDMD(17.0).fit(Series(values, 0.25)).model_.sample(300_000).values[:, 0]
    assert stats.ks_2samp(sample, values)[0] < 0.03
    lags = [0, 10, 68, 100, 200]
    truth = autocovariance(values, lags)
    np.testing.assert_allclose(autocovariance(sample, lags), truth, atol=0.1 * truth[0])


def test_rare_collapses_and_the_lead_match_an_unseen_run(pair_model, collapsing):
    ours, truth = Leadership(pair_model.sample(300_000), 2), Leadership(collapsing(300_000, 1), 2)
    assert max(distances(ours, truth).values()) < 0.05
    low = [np.mean(side.series.values[:, 0] < 0.3) for side in (ours, truth)]
    assert low[0] == pytest.approx(low[1], rel=0.3)


def test_nothing_is_learnt_across_a_gap(linear_delay):
    values = linear_delay(40_000, lag=4, dt=0.25)
    shuffled = np.random.default_rng(0).permutation(values.reshape(-1, 8))
    series = Series(shuffled.ravel(), 0.25, starts=np.arange(0, 40_000, 8))
    model = fit(series, delay=1.0, memory_delays=1)
    np.testing.assert_allclose(model.generator[0], [0, -1, 0, 0, 0, -0.6], atol=0.12)
    with pytest.raises(InputError, match="Lower memory_delays"):
        fit(series, delay=1.0)


def test_units_and_offsets_do_not_matter(linear_delay):
    values = linear_delay(20_000, lag=20, dt=0.05, columns=2)
    scale, offset = np.array([1e-9, 1e12]), np.array([1e-6, -3e14])
    plain = fit(Series(values, 0.05), delay=1.0).sample(2000).values
    other = fit(Series(values * scale + offset, 5e-11), delay=1e-9).sample(2000).values
    np.testing.assert_allclose((other - offset) / scale, plain, atol=1e-5)


@pytest.mark.parametrize("columns", [1, 3, pytest.param(6, marks=pytest.mark.slow)])
def test_any_number_of_columns(linear_delay, columns):
    mixing = np.tril(np.ones((columns, columns)))
    values = linear_delay(30_000, lag=12, dt=0.1, columns=columns) @ mixing.T
    model = fit(Series(values, 0.1), delay=1.2, regimes=2)
    found = np.cov(model.sample(60_000).values.T)
    np.testing.assert_allclose(found, np.cov(values.T), rtol=0.2)
    assert model.diffusion(values[:5]).shape == (5, columns, columns)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda x: np.hstack([x, x]),
        lambda x: np.hstack([np.sign(x), np.round(x)]),
        lambda x: np.hstack([x.clip(-1, 1), np.roll(4 * x, 50).clip(-1, 1)]),
        lambda x: np.hstack([3 * x, np.linspace(0, 1, len(x))[:, None]]),
        lambda x: np.sin(np.arange(len(x))[:, None] * [0.01, 0.02]),
        lambda x: np.eye(len(x), 2),
    ],
    ids=["twins", "steps", "saturated", "trend", "noiseless", "one blip"],
)
def test_degenerate_data_gives_finite_results(linear_delay, spoil):
    series = Series(
        spoil(linear_delay(6000, lag=12, dt=0.1)),
        0.1,
        names=("C1", "C2"),
        time_unit="ns",
        holds="pair",
    )
    with listening(lambda _: None):
        model = fit(series, delay=1.2)
    assert len(model.sample(5000)) == 5000
    assert np.isfinite([*model.diagnostics.values(), *model.drift(series.values[:9]).flat]).all()


def test_warns_when_the_step_is_too_coarse(linear_delay):
    series = Series(linear_delay(30_000, lag=100, dt=0.1, now=-2.0), 0.1)
    with pytest.warns(LaserkoopWarning, match="Raise steps_per_delay"):
        fit(series, delay=10.0)
    fit(series, delay=10.0, steps_per_delay=50)


def test_the_shortest_record_fits_and_a_shorter_one_is_refused(linear_delay):
    fewest = DelayGEDMD(2.0).fewest_samples(0.1)
    values = linear_delay(fewest + 1, lag=20, dt=0.1)
    assert fit(Series(values, 0.1), delay=2.0).diagnostics["regimes"] == 1
    with pytest.raises(InputError, match=f"at least {fewest:,} increments"):
        fit(Series(values[1:], 0.1), delay=2.0)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("delay", None),
        ("delay", -1.0),
        ("delay", 3.6e-8),
        ("steps_per_delay", 0),
        ("memory_delays", 0.5),
        ("regimes", 2.5),
        ("candidates", 0),
    ],
)
def test_refusals_name_the_key(linear_delay, key, value):
    with pytest.raises(InputError) as refusal:
        DelayGEDMD(**{"delay": 1.0, key: value}).fit(Series(linear_delay(2000, 10, 0.1), 0.1))
    assert refusal.value.key == key


@pytest.mark.slow
def test_a_fit_follows_from_its_seed(collapsing):
    warnings.filterwarnings("ignore", "The model is far")  # so small a fit is poor at times
    series, estimator = collapsing(10_000, 0), DelayGEDMD(2.0, regimes=3, candidates=1)
    first, again, other = (
        clone(estimator).set_params(seed=seed).fit(series).model_.sample(500).values
        for seed in (0, 0, 1)
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_the_config_holds_the_defaults():
    path = Path(__file__).parents[3] / "conf" / "gedmd" / "delay.yaml"
    keys = yaml.safe_load(path.read_text(encoding="utf-8"))["gedmd"]
    assert keys | {"seed": 0} == asdict(DelayGEDMD()) | {"kind": "delay"}
