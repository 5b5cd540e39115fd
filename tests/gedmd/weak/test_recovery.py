"""Known equations come back, within their own standard errors."""

import numpy as np
import pytest

from laserkoop import Series


def assert_recovered(results):
    for result in results:
        assert result.exact
        assert result.misses.max() < 4.5


def test_double_well(well_model, systems, compare):
    assert_recovered(compare(well_model, systems.DOUBLE_WELL))
    assert well_model.n_terms in (7, 8)
    assert not well_model.measurement_noise.any()


@pytest.mark.parametrize(
    ("name", "rows", "dt"),
    [
        ("CORRELATED_OU", 20_000, 0.1),
        pytest.param("LORENZ", 20_000, 0.01, marks=pytest.mark.slow),
        ("FAR_MULTIPLICATIVE", 100_000, 0.05),
        pytest.param("CHAIN", 40_000, 0.1, marks=pytest.mark.slow),
    ],
)
def test_other_systems(name, rows, dt, systems, fit, compare):
    system = getattr(systems, name)
    model, warnings = fit(system.simulate(rows, dt, seed=0), dt)
    assert_recovered(compare(model, system))
    assert not warnings


def test_a_column_without_noise_of_its_own(systems, fit, compare):
    model, warnings = fit(systems.VAN_DER_POL.simulate(20_000, 0.05, seed=0), 0.05)
    assert_recovered(compare(model, systems.VAN_DER_POL)[:1])
    assert model.diffusion([1.0, 1.0])[0] == pytest.approx(np.diag([0, 0.49]), abs=0.02)
    assert not warnings


def test_a_quintic_drift_is_not_taken_for_noise(systems, fit, compare):
    system = systems.System([{(1,): -4, (3,): 5, (5,): -1}], [[{(0,): 1.5}]], (0.0,), 0.001)
    model, _ = fit(system.simulate(100_000, 0.01, seed=0), 0.01)
    assert_recovered(compare(model, system))
    assert not model.measurement_noise.any()


@pytest.mark.parametrize("length", [2, 10])
def test_many_short_trajectories(length, systems, fit, compare):
    random = np.random.default_rng(0)
    starts = random.uniform(-1.5, 1.5, (20_000 // length, 2))
    values = systems.DOUBLE_WELL.trajectories(starts, length, 0.01, random).reshape(-1, 2)
    model, warnings = fit(Series(values, 0.01, starts=range(0, len(values), length)))
    assert_recovered(compare(model, systems.DOUBLE_WELL))
    assert model.diagnostics["training_ks"] < 0.05  # although the data is not stationary
    assert ("too short" in warnings) == (length == 2)


def test_no_window_crosses_a_gap(relaxation, fit):
    values = relaxation(40_000, 0.05, noise=0.1).reshape(-1, 40)
    values[::2] *= -1  # as likely as before, but with a jump at each boundary
    values[:, 0] = np.nan
    model, warnings = fit(values.ravel(), 0.05)
    assert model.drift([1.0]) == pytest.approx(-1, abs=0.15)
    assert model.diffusion([0.0]) == pytest.approx(2, abs=0.1)
    assert not warnings


def test_coarse_sampling(relaxation, fit):
    values = relaxation(100_000, 0.5)
    corrected, _ = fit(values, 0.5)
    assert corrected.drift([1.0]) == pytest.approx(-1, abs=0.03)
    assert corrected.diffusion([1.0]) == pytest.approx(2, abs=0.06)
    plain, _ = fit(values, 0.5, correct_sampling=False)
    assert plain.drift([1.0]) == pytest.approx(np.expm1(-0.5) / 0.5, abs=0.03)


def test_measurement_noise(systems, fit, compare):
    values = systems.DOUBLE_WELL.simulate(100_000, 0.02, seed=0)
    values[:, 0] += 0.15 * np.random.default_rng(1).standard_normal(len(values))
    model, warnings = fit(values, 0.02)
    assert_recovered(compare(model, systems.DOUBLE_WELL))
    assert model.measurement_noise == pytest.approx([0.15, 0], abs=0.005)
    assert "strong measurement noise" in warnings
    assert "Markov" not in warnings


def test_noise_that_is_left_in_gives_least_squares(relaxation, fit):
    values = relaxation(20_000, 0.02, noise=0.3)
    model, warnings = fit(values, 0.02, correct_noise=False, degree=1, sparse=False)
    slope, constant = np.polyfit(values[:-1], np.diff(values) / 0.02, 1)
    assert model.drift_terms[0] == pytest.approx([constant, slope])
    assert not model.measurement_noise.any()
    assert model.diagnostics["measurement_noise_1"] == pytest.approx(0.3, abs=0.01)
    assert "correct_noise=true" in warnings
