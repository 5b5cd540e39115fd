import numba
import numpy as np
from scipy import stats

from laserkoop.kernels.streams import normal, streams_from, uniform


@numba.njit
def draw(streams, count):
    result = np.empty((count, 3))
    for row in range(count):
        result[row, 0], result[row, 1] = normal(streams, 0), normal(streams, 0)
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


def test_normals_have_the_right_density_out_into_the_tails():
    values = draw(streams_from([2, 3]), 5_000_000)[:, :2].ravel()
    edges = np.r_[-np.inf, np.linspace(-4.5, 4.5, 181), np.inf]
    expected = np.diff(stats.norm.cdf(edges)) * len(values)
    assert stats.chisquare(np.histogram(values, edges)[0], expected).pvalue > 1e-3
