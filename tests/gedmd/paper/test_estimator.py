import numpy as np
import pytest
from sklearn.base import clone

import laserkoop as lk
from laserkoop.gedmd import selection

THETA, A = np.array([[1.0, 0.5], [-0.5, 1.0]]), np.array([[1.0, 0.3], [0.3, 0.8]])
# Few points and a wide kernel: the averages at points in the tails are otherwise mostly noise.
SMOOTH = lk.GEDMD(lam=1e-6, beta=8, n_points=20, degree=2, candidates=1)


def test_the_generator_of_an_ornstein_uhlenbeck_process_is_recovered(ornstein_uhlenbeck):
    model = SMOOTH.fit(ornstein_uhlenbeck(THETA, A, dt=0.02, walkers=5000)).model_
    exact = [  # L on 1, x, y, x², xy, y², worked by hand
        [0, 0, 0, 0, 0, 0],
        [0, -1, -0.5, 0, 0, 0],
        [0, 0.5, -1, 0, 0, 0],
        [1, 0, 0, -2, -1, 0],
        [0.3, 0, 0, 0.5, -2, -0.5],
        [0.8, 0, 0, 0, 1, -2],
    ]
    assert np.linalg.norm(model.generator - exact) < 0.1 * np.linalg.norm(exact)
    points = np.array([[0.0, 0.0], [0.5, -0.3]])
    assert model.drift(points) == pytest.approx(-points @ THETA.T, abs=0.1)
    assert model.diffusion(points) == pytest.approx(np.array([A, A]), abs=0.1)
    assert model.labelled_generator().rows == ["1", "x1", "x2", "x1^2", "x1 x2", "x2^2"]


@pytest.mark.parametrize(("dimension", "beta"), [(1, 20), (3, 4)])
def test_other_dimensions(ornstein_uhlenbeck, dimension, beta):
    eye = np.eye(dimension)
    series = ornstein_uhlenbeck(eye, 2 * eye, dt=0.02, walkers=5000)
    model = clone(SMOOTH).set_params(beta=beta, n_points=10 * dimension).fit(series).model_
    assert model.drift(0.5 * eye) == pytest.approx(-0.5 * eye, abs=0.12)
    assert model.diffusion(0 * eye[:1])[0] == pytest.approx(2 * eye, abs=0.3)
    assert model.diagnostics["training_ks"] < 0.06


@pytest.mark.filterwarnings("ignore::laserkoop.LaserkoopWarning")
def test_the_nearest_candidate_is_kept_whatever_the_threads(chaos, monkeypatch):
    slow, estimator = lk.lowpass(chaos), lk.GEDMD(candidates=4, max_iter=500)
    distances, measure = [], selection.Yardstick.distance

    def recorded(*arguments):
        distances.append(measure(*arguments))
        return distances[-1]

    monkeypatch.setattr(selection.Yardstick, "distance", recorded)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    first = estimator.fit(slow).model_
    assert first.generator.shape == (66, 66) and first.generator[1:].any(axis=1).all()
    assert len(set(distances)) == 4 and first.diagnostics["training_ks"] == min(distances)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    assert np.array_equal(clone(estimator).fit(slow).model_.generator, first.generator)
    sampled = estimator.model_for_sampling(slow).sample(1000).values
    assert np.array_equal(sampled, first.sample(1000).values)


@pytest.mark.filterwarnings("ignore::laserkoop.LaserkoopWarning")
@pytest.mark.parametrize(
    ("candidates", "usable", "drawn"), [(2, 0, 2), (2, 4, 6), (2, 99, 8), (1, 99, 1)]
)
def test_more_candidates_are_drawn_until_one_is_usable(
    chaos, monkeypatch, candidates, usable, drawn
):
    distances = []

    def is_usable(yardstick, sample):
        distances.append(yardstick.distance(sample))
        return len(distances) == usable + 1

    monkeypatch.setattr(selection.Yardstick, "is_usable", is_usable)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    estimator = lk.GEDMD(candidates=candidates, degree=2, n_points=10, subsample=200)
    found = estimator.fit(chaos.select(slice(5000))).model_.diagnostics
    assert found["candidates"] == len(distances) == drawn
    assert usable >= drawn or found["training_ks"] == distances[usable]


@pytest.mark.parametrize(
    ("lam", "complaint"), [(1e3, "never switches.*Try"), (1e-2, "far from its own.*Try|never")]
)
def test_a_useless_model_is_called_so_and_gives_no_nan(chaos, lam, complaint):
    with pytest.warns(lk.LaserkoopWarning, match=complaint):
        model = lk.GEDMD(lam=lam, degree=3, candidates=1).fit(chaos).model_
    assert len(model.sample(1000)) == 1000


@pytest.mark.parametrize(
    ("estimator", "values", "cause"),
    [
        (lk.GEDMD(lam=-1), np.arange(5000), "lam must be at least 0"),
        (lk.GEDMD(degree=1), np.arange(5000), "degree must be at least 2"),
        (lk.GEDMD(), np.arange(50), "at least 1,000 increments"),
        (lk.GEDMD(), np.ones(5000), "constant"),
        (lk.GEDMD(), np.arange(5000) % 3, "3 distinct"),
        (lk.GEDMD(), np.arange(30_000).reshape(-1, 6), "8,008 monomials"),
        (lk.GEDMD(), np.arange(5000) * 1e20, "overflow"),
    ],
)
def test_impossible_fits_are_refused(estimator, values, cause):
    with pytest.raises(lk.InputError, match=cause):
        estimator.fit(lk.Series(values, 1))
