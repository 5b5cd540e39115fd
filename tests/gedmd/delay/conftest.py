"""Series whose laws are known, made without any of the code under test."""

import numpy as np
import pytest
from scipy import signal

from laserkoop import Series
from laserkoop.gedmd.delay.estimator import DelayGEDMD


def _linear_delay(rows, lag, dt, now=-1.0, then=-0.6, sigma=0.5, seed=0, columns=1):
    """Euler steps of dx = (now x(t) + then x(t − lag dt)) dt + sigma dW, in each column."""
    recursion = np.zeros(lag + 2)
    recursion[:2] = 1, -1 - now * dt
    recursion[lag + 1] -= then * dt
    kicks = sigma * np.sqrt(dt) * np.random.default_rng(seed).normal(size=(rows + 2000, columns))
    return signal.lfilter([1], recursion, kicks, axis=0)[2000:]


def _collapsing(rows, seed):
    """A pair near 0.85 that collapses at random, and relaxes back to a lead of the first."""
    random = np.random.default_rng(seed)
    falling = np.convolve(random.random(rows) < 1 / 600, np.ones(20))[:rows] > 0
    pull = np.where(falling[:, None], [-0.6, -0.3], [1.3, 1.24])
    values = signal.lfilter([0.05], [1, -0.95], pull + 0.4 * random.normal(size=(rows, 2)), axis=0)
    return Series(np.tanh(values), 0.1, names=("C1", "C2"), time_unit="ns", holds="pair")


@pytest.fixture(scope="session")
def linear_delay():
    return _linear_delay


@pytest.fixture(scope="session")
def collapsing():
    return _collapsing


@pytest.fixture(scope="session")
def pair_model():
    estimator = DelayGEDMD(delay=2.0, regimes=12, candidates=2)
    return estimator.fit(_collapsing(100_000, seed=0)).model_
