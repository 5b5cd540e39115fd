import numba
import numpy as np
from scipy import stats

from laserkoop.kernels.streams import normal_pair, streams_from, uniform


@numba.njit
def draw(streams, count):
    result = np.empty((count, 3))
    for row in range(count):
        result[row, 0], result[row, 1] = normal_pair(streams, 0)
        result[row, 2] = uniform(streams, 1)
    return result


def test_streams_are_normal_uniform_and_independent():
    values = draw(streams_from([1, 1234567]), 100_000)
    for column, law in zip(values.T, ["norm", "norm", "uniform"], strict=True):
        assert stats.kstest(column, law).statistic < 0.006
    lagged = np.corrcoef(np.hstack([values[1:], values[:-1]]).T)
    assert np.abs(lagged - np.eye(6)).max() < 0.015
    # SplitMix64's published first output for this seed.
    assert values[0, 2] == (6457827717110365317 >> 11) / 2**53
