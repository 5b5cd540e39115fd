"""The mixture, the bridge and the calibration, each against an outside truth."""

import numpy as np
import pytest
from sklearn.mixture import GaussianMixture

from laserkoop.gedmd.delay.bridge import fit_bridge, halving_plan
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
    np.testing.assert_allclose(ours.covariances, theirs.covariances_, atol=1e-9)
    np.testing.assert_allclose(ours.memberships, theirs.predict_proba(rows), atol=1e-9)
    assert ours.log_likelihood == pytest.approx(theirs.score(rows))


@pytest.mark.parametrize("stride", [1, 2, 3, 7, 92, 1000])
def test_the_plan_fills_each_sample_once_from_known_ends(stride):
    known = [0, stride]
    for left, middle, right, _ in halving_plan(stride):
        assert {left, right} <= set(known)
        known.append(middle)
    assert sorted(known) == list(range(stride + 1))


def bridge_of(kicks, stride):
    rows = np.arange(0, len(kicks) - stride, stride)
    walk = np.cumsum(kicks)[:, None]
    return fit_bridge(walk, rows, stride, np.ones((len(rows), 1)), np.random.default_rng(0))


def test_a_random_walk_gets_the_brownian_bridge():
    bridge = bridge_of(np.random.default_rng(0).normal(size=100_000), stride=11)
    before = bridge.widths // 2
    after = bridge.widths - before
    np.testing.assert_allclose(bridge.maps[:, 0, 0, 0], after / bridge.widths, atol=0.02)
    variances = bridge.roots[:, 0, 0, 0] ** 2
    np.testing.assert_allclose(variances, before * after / bridge.widths, rtol=0.06)
    assert bridge.tails.max() < 0.15


def test_the_bridge_finds_heavy_tails():
    random = np.random.default_rng(0)
    sizes = np.repeat(np.exp(0.5 * random.normal(size=20_000)), 2)
    bridge = bridge_of(np.append(0, sizes * random.normal(size=40_000)), stride=2)
    assert bridge.tails[0] == pytest.approx(0.5, abs=0.05)


def test_balancing_gives_each_regime_its_share():
    # Two regimes that ignore the past, and go to −1 and +1.
    regimes = Regimes(
        log_odds=np.zeros(2),
        centres=np.zeros((2, 2)),
        gates=np.zeros((2, 2, 2)),
        maps=np.array([[[0.0, 0.0, -1.0]], [[0.0, 0.0, 1.0]]]),
        roots=np.zeros((2, 1, 1)),
    )
    trial = Trial(Memory.of(1, 1, 1), np.array([[-2.0], [2.0]]), np.zeros((8, 1)), seed=0)
    knots = trial.knots(trial.balanced(regimes, np.array([0.9, 0.1])))
    assert np.mean(knots > 0) == pytest.approx(0.1, abs=0.01)
