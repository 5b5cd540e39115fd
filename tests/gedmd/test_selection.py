import numpy as np
import pytest

from laserkoop import Series
from laserkoop.gedmd.selection import Yardstick


def pair(margin):
    return Series(0.5 + np.outer(margin, [0.5, -0.5]), 0.1, holds="pair")


def test_a_usable_sample_moves_and_switches_as_its_data_does():
    noise = 0.01 * np.random.default_rng(0).normal(size=5000)
    switching, steady = Yardstick(pair(noise)), Yardstick(pair(noise + 0.03))
    assert switching.is_usable(pair(0.3 * noise + 0.005))
    assert not switching.is_usable(pair(noise * (np.arange(5000) < 500)))  # it falls into a point
    assert not switching.is_usable(pair(noise + 0.1))
    assert steady.is_usable(pair(noise + 0.1))


def test_a_ring_is_judged_by_its_lasers_margins():
    values = np.random.default_rng(0).uniform(0, 0.5, size=(5000, 3))
    yardstick = Yardstick(Series(values, 1, holds="ring"))
    assert yardstick.distance(Series(values + 0.25, 1)) == pytest.approx(0, abs=1e-3)
    assert yardstick.distance(Series(values - np.array([0, 0, 1]), 1)) == 1
