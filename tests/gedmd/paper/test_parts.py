"""The hand-written parts against scikit-learn and the paper's formulas."""

import numpy as np
import pytest
from scipy.spatial import distance
from sklearn.cluster import KMeans
from sklearn.linear_model import Lasso
from sklearn.mixture import BayesianGaussianMixture

import laserkoop as lk
from laserkoop.gedmd import monomials
from laserkoop.gedmd.paper.kmeans import k_means
from laserkoop.gedmd.paper.lasso import lasso
from laserkoop.gedmd.paper.mixture import Mixture
from laserkoop.gedmd.paper.moments import LocalMoments

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


@pytest.fixture(scope="module")
def rows(chaos):
    return np.ascontiguousarray(chaos.values[::40])


def test_k_means_is_as_tight_as_scikit_learns(rows):
    centres, labels = k_means(rows, 50, np.random.default_rng(0))
    squared = distance.cdist(rows, centres, "sqeuclidean")
    assert np.array_equal(labels, squared.argmin(axis=1))
    assert squared.min(axis=1).sum() < 1.15 * KMeans(50, random_state=0).fit(rows).inertia_


def test_mixture_labels_are_scikit_learns(rows):
    scaled = (rows - rows.mean(axis=0)) / rows.std(axis=0)
    first = KMeans(6, n_init=1, random_state=0).fit(scaled).labels_
    reference = BayesianGaussianMixture(n_components=6, tol=0, random_state=0).fit(scaled)
    assert np.mean(Mixture(rows, 6, first).labels(rows) == reference.predict(scaled)) > 0.999


@pytest.mark.parametrize(("degree", "lam", "converges"), [(2, 1e-2, True), (10, 5e-7, False)])
def test_lasso_is_scikit_learns(rows, degree, lam, converges):
    design = monomials.evaluate(monomials.exponents_up_to(2, degree), rows[::25])
    targets = np.column_stack([np.sin(3 * design[:, 1]), design[:, 4] - design[:, 2]])
    weights, converged = lasso(design, targets, lam, 2000)
    reference = Lasso(lam, fit_intercept=False, max_iter=2000).fit(design, targets)
    assert weights == pytest.approx(reference.coef_, abs=1e-7)
    assert converged == converges


def test_moments_are_the_papers_weighted_averages(chaos, rows):
    series, beta = lk.dense_region(chaos, 0.3), 1.5
    mixture = Mixture(rows, 3, k_means(rows, 3, np.random.default_rng(0))[1])
    places = np.vstack([segment[:-1] for segment in series.segments])
    steps = np.vstack([np.diff(segment, axis=0) for segment in series.segments])
    points = places[::9000]
    drift, diffusion = LocalMoments(series, mixture, beta).at(points)
    for point, label, b, a in zip(points, mixture.labels(points), drift, diffusion, strict=True):
        members = mixture.labels(places) == label
        bandwidth = (beta * members.sum() ** -0.25) ** 2 * np.cov(places[members].T)
        offsets, moves = places[members] - point, steps[members]
        kernel = np.exp(-0.5 * np.sum(offsets @ np.linalg.inv(bandwidth) * offsets, axis=1))
        kernel /= kernel.sum() * series.dt
        assert b == pytest.approx(kernel @ moves, rel=1e-5)
        assert a == pytest.approx((moves.T * kernel) @ moves, rel=1e-5)
