"""The mixture, the bridge and the calibration, each against an outside truth."""

import numpy as np
import pytest
from scipy import stats
from sklearn.mixture import GaussianMixture

from laserkoop.gedmd.delay.bridge import Bridge, fit_bridge
from laserkoop.gedmd.delay.calibration import Trial
from laserkoop.gedmd.delay.memory import Memory
from laserkoop.gedmd.delay.mixture import MixtureFitter
from laserkoop.gedmd.delay.regimes import Regimes


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_the_mixture_follows_scikit_learn():
    random = np.random.default_rng(0)
    rows = np.vstack([random.normal(size=(300, 3)) * (1 + k) + k for k in range(3)])
    fitter = MixtureFitter(rows, floor=1e-3)
    start = fitter.fit(3, iterations=1, seed=0)
    ours = fitter.refine(start.memberships, iterations=5)
    theirs = GaussianMixture(
        3,
        reg_covar=1e-3,
        max_iter=5,
        tol=0,
        weights_init=start.shares,
        means_init=start.means,
        precisions_init=np.linalg.inv(start.covariances),
    ).fit(rows)
    np.testing.assert_allclose(ours.covariances, theirs.covariances_, atol=1e-4)
    np.testing.assert_allclose(ours.memberships, theirs.predict_proba(rows), atol=1e-4)
    assert ours.log_likelihood == pytest.approx(theirs.score(rows))


def bridge_of(values, stride):
    rows = np.arange(stride, len(values) - stride, stride)
    return fit_bridge(values.reshape(len(values), -1), rows, stride, np.ones((len(rows), 1)))


def test_a_random_walk_gets_the_brownian_bridge():
    bridge = bridge_of(np.random.default_rng(0).normal(size=100_000).cumsum(), stride=11)
    assert np.abs(bridge.maps).max() < 0.02
    assert np.var(bridge.kicks * bridge.sizes[0, :, 0]) == pytest.approx(1, rel=0.05)
    np.testing.assert_allclose(bridge.bends(11)[0, :, 0, 0], np.arange(1, 12) / 11, atol=0.02)


def test_bending_is_the_regression_of_a_walk_on_its_end():
    slopes, stride = np.array([[0.6, 0.3], [-0.02, 0.5]]), 7
    maps = np.zeros((1, 2, 7))
    maps[0, :, :2] = slopes
    random = np.random.default_rng(0)
    kicks, sizes = random.normal(size=(4000, 2)) @ [[1, 0.5], [0, 1]], np.array([3.0, 0.2])
    increments = sizes * random.choice(kicks - kicks.mean(axis=0), (stride, 100_000))
    for now in range(1, stride):
        increments[now] += increments[now - 1] @ slopes.T
    walks = increments.cumsum(axis=0)
    truth = np.array([np.linalg.lstsq(walks[-1], walk)[0].T for walk in walks])
    bends = Bridge(maps, kicks[None], sizes[None, None]).bends(stride)[0]
    np.testing.assert_allclose((bends - truth) * sizes / sizes[:, None], 0, atol=0.02)


def test_the_bridge_tells_lone_jumps_from_bursts():
    random = np.random.default_rng(0)
    noise, spread = random.normal(size=100_000), np.exp(0.6 * random.normal(size=100_000))
    jumps = bridge_of(np.append(0, noise * spread).cumsum(), stride=50)
    bursts = bridge_of(np.append(0, noise * spread[:2000].repeat(50)).cumsum(), stride=50)
    assert stats.kurtosis(jumps.kicks.ravel()) > 2 > 0.5 > stats.kurtosis(bursts.kicks.ravel())
    assert np.log(jumps.sizes).std() < 0.2
    assert np.log(bursts.sizes).std() == pytest.approx(0.6, abs=0.07)


def test_balancing_gives_each_regime_its_share():
    # Two regimes that ignore the past, and go to −1 and +1.
    regimes = Regimes(
        log_odds=np.zeros(2),
        centres=np.zeros((2, 2)),
        gates=np.zeros((2, 2, 2)),
        maps=np.array([[[0.0, 0.0, -1.0]], [[0.0, 0.0, 1.0]]]),
        roots=np.zeros((2, 1, 1)),
    )
    bounds, no_controls = np.array([[-2.0], [2.0]]), np.empty((1, 0))
    trial = Trial(Memory.of(1, 1, 1), bounds, np.zeros((8, 1)), no_controls, seed=0)
    knots = trial.knots(trial.balanced(regimes, np.array([0.9, 0.1])))
    assert np.mean(knots > 0) == pytest.approx(0.1, abs=0.01)


def test_balancing_frees_walkers_from_a_broad_regime_that_odds_cannot_outweigh():
    # The broad regime keeps a walker at 1.5, where its log odds are 24 above the narrow one's.
    regimes = Regimes(
        log_odds=np.zeros(2),
        centres=np.zeros((2, 2)),
        gates=np.array([np.diag([5.0, 0.0]), np.diag([2.0, 0.0])]),
        maps=np.array([[[0.0, 0.0, 0.0]], [[0.0, 0.0, 1.5]]]),
        roots=np.zeros((2, 1, 1)),
    )
    bounds, no_controls = np.array([[-2.0], [2.0]]), np.empty((1, 0))
    trial = Trial(Memory.of(1, 1, 1), bounds, np.zeros((8, 1)), no_controls, seed=0)
    knots = trial.knots(trial.balanced(regimes, np.array([0.9, 0.1])))
    assert np.mean(knots > 0) < 0.2
