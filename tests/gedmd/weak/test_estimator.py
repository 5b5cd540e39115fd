"""Options, invariance, warnings and refusals."""

import tracemalloc
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
import yaml
from sklearn.base import clone

import laserkoop as lk
from laserkoop.gedmd.weak import estimator
from laserkoop.gedmd.weak.estimator import WeakGEDMD

ROOT = Path(__file__).parents[3]
FISH = ROOT.parent / "shared" / "samples" / "fish-polarisation.csv"


def test_config_holds_the_defaults():
    config = yaml.safe_load((ROOT / "conf" / "gedmd" / "weak.yaml").read_text())
    assert {**config["gedmd"], "seed": 0} == {"kind": "weak", **asdict(clone(WeakGEDMD()))}


def test_units_change_nothing(well, well_model, fit):
    units, points = np.array([1e-9, -3e6]), well.values[:200]
    model, _ = fit(well.values * units, well.dt * 1e3)
    assert model.drift(points * units) * 1e3 / units == pytest.approx(well_model.drift(points))
    found = model.diffusion(points * units) * 1e3 / np.outer(units, units)
    assert found == pytest.approx(well_model.diffusion(points))
    assert np.abs(model.sample(20_000).values / units).mean(axis=0) == pytest.approx(
        np.abs(well.values).mean(axis=0), rel=0.15
    )


@pytest.mark.parametrize("sparse", [True, False])
def test_offsets_change_nothing(sparse, well, fit):
    offsets, points = (np.array([2.5, -1.0]), np.array([-1234567.4, 700.4])), well.values[:200]
    near, far = (fit(well.values + offset, well.dt, sparse=sparse)[0] for offset in offsets)
    for part in ("drift", "diffusion"):
        expected = getattr(near, part)(points + offsets[0])
        assert getattr(far, part)(points + offsets[1]) == pytest.approx(expected, abs=1e-5)
    assert "(x1 + 12345" in far.equations()


def test_terms_that_vanish_at_the_origin_change_little(well, well_model, fit):
    shifted, points = fit(well.values + 2.5, well.dt)[0], well.values[::20]
    expected = well_model.drift(points)
    assert np.linalg.norm(shifted.drift(points + 2.5) - expected) < 0.05 * np.linalg.norm(expected)


@pytest.mark.parametrize(
    ("options", "degree", "terms"),
    [({"sparse": False}, 3, 2 * 10 + 3 * 6), ({"sparse": False, "degree": 2}, 2, 5 * 6)],
)
def test_dense_fits(options, degree, terms, well, fit):
    model, _ = fit(well, **options)
    assert (model.diagnostics["degree"], model.n_terms) == (degree, terms)


def test_max_degree(well, fit):
    assert fit(well, max_degree=2)[0].diagnostics["degree"] <= 2


def test_warns_of_a_hidden_variable(systems, fit):
    values = systems.CORRELATED_OU.simulate(20_000, 0.05, seed=0)
    assert "not look Markov" in fit(values[:, 0], 0.05)[1]


def test_warns_that_the_lasers_are_not_markov(fit):
    model, warnings = fit(lk.CoupledLasers().correlations(duration_ns=1_000, seed=0))
    assert "not look Markov" in warnings
    assert np.isfinite(model.sample(1_000).values).all()


def test_warns_of_a_coarse_step(relaxation, fit):
    assert "Sample more finely" in fit(relaxation(5_000, 2.0), 2.0)[1]


@pytest.mark.parametrize("rows", [77, slice(77, None, 300)])
def test_warns_of_a_glitch(relaxation, fit, rows):
    values = relaxation(5_000, 0.05)
    values[rows] = 999
    assert "999" in fit(values, 0.05)[1]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "values",
    [
        np.arange(2_000.0),
        np.column_stack([np.sin(np.arange(2_000) / 20), np.cos(np.arange(2_000) / 20)]),
        np.arange(2_000) // 50 % 2,
        np.eye(1, 2_000, 77)[0],
        np.random.default_rng(0).standard_normal((101, 3)).cumsum(axis=0),
    ],
    ids=["ramp", "circle", "two levels", "spike", "short"],
)
def test_degenerate_data_gives_finite_results(values, fit):
    model, _ = fit(values, 1.0)
    results = model.generator, model.sample(50).values, model.eigenvalues()
    assert all(np.isfinite(result).all() for result in results)
    assert np.isfinite(list(model.diagnostics.values())).all()


@pytest.mark.parametrize(
    ("options", "columns", "message"),
    [
        ({"degree": 0}, 1, "degree must be at least 1"),
        ({"max_degree": 2.5}, 1, "max_degree must be a whole number"),
        ({"sparse": "no"}, 1, "sparse must be true or false"),
        ({"degree": 8}, 6, "degree 8 gives 3,003 terms"),
        ({}, 7, "at most 6 columns"),
    ],
)
def test_refusals(options, columns, message, fit):
    with pytest.raises(lk.InputError, match=message):
        fit(np.random.default_rng(0).random((500, columns)), 1.0, **options)


def test_refuses_unusable_data(relaxation, fit, monkeypatch):
    values = relaxation(500, 0.1)
    with pytest.raises(lk.InputError, match="'x1', 'x2' are linearly dependent"):
        fit(np.column_stack([values, 3 - 2 * values]), 0.1)
    with pytest.raises(lk.InputError, match="other units"):
        fit(values * 1e-200, 0.1)
    monkeypatch.setattr(estimator, "MOST_ROWS", 499)
    with pytest.raises(lk.InputError, match="at most 499 rows"):
        fit(values, 0.1)


@pytest.mark.slow
def test_memory_does_not_grow_with_the_terms(relaxation, fit):
    series = lk.Series(np.column_stack([relaxation(500_000, 0.05, s) for s in (0, 1)]), 0.05)
    fit(series.select(slice(0, 1_000)))
    tracemalloc.start()
    try:
        fit(series)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 4 * series.values.nbytes  # its 21 terms at every row would take 10.5 times


@pytest.mark.skipif(not FISH.exists(), reason="the sample files are absent")
def test_fish(fit):
    series = lk.Series(np.genfromtxt(FISH, delimiter=","), 0.12)
    corrected, warnings = fit(series)
    assert "strong measurement noise" in warnings
    assert corrected.drift_terms[:, 1:3] == pytest.approx(-0.02 * np.eye(2), abs=0.01)
    assert corrected.diffusion([0.0, 0.0]).max() < 0.05

    plain, warnings = fit(series, correct_noise=False)
    assert "strong measurement noise" in warnings
    assert plain.drift_terms[:, 1:3] == pytest.approx(np.diag([-0.12, -0.10]), abs=0.005)
    assert plain.diffusion_terms[0, 0] == pytest.approx([0.236, 0, 0, -0.234, 0, -0.211], abs=0.002)
    assert np.abs(plain.diffusion_terms[0, 1]).max() < 0.02


def test_a_flaw_is_blamed_before_memory(relaxation, fit):
    warnings = fit(relaxation(50_000, 0.05).clip(-0.5, 0.5), 0.05)[1].splitlines()
    assert "looks saturated" in warnings[0] and len(warnings) > 1
    assert all("saturation in 'x1'" in warning for warning in warnings[1:])


def test_wrong_calls_are_named(well_model):
    with pytest.raises(lk.InputError, match="Did you mean max_degree"):
        WeakGEDMD(maxdegree=3)
    with pytest.raises(lk.InputError, match="Did you mean latex"):
        well_model.equations(late=True)
    with pytest.raises(lk.InputError, match="must have shape"):
        well_model.diffusion([1.0, 2.0, 3.0])
