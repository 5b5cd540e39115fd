import numpy as np
import pytest
from scipy.signal import lfilter

from laserkoop.analysis import dynamics
from laserkoop.analysis.autocorrelation import autocorrelation
from laserkoop.series import Series

ROWS = 200_000


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def ringing(values):
    return lfilter([1], [1, -1.9 * np.cos(0.3), 0.95**2], values)


@pytest.mark.parametrize("gaps", [False, True])
def test_the_spectrum_holds_the_variance_and_white_noise_fills_four_fifths_of_the_band(gaps):
    values = 5 + 2 * noise(ROWS)
    values[:: 700 if gaps else ROWS] = np.nan
    frequencies, density = dynamics.spectrum(Series(values, 0.01))
    assert density.sum() * frequencies[1] == pytest.approx(4, rel=0.03)
    assert dynamics.bandwidth(frequencies, density[:, 0]) == pytest.approx(40, rel=0.02)


def test_an_echo_is_found_with_its_height_and_ringing_alone_is_none():
    white = noise(ROWS + 900)
    echoing = Series(ringing(white[900:] - 0.5 * white[:-900]), 1)
    curves = autocorrelation(echoing, 5000)
    assert dynamics.first_echo(curves, ROWS) == pytest.approx(900, abs=2)
    assert dynamics.signature(curves[:, 0], 880, 880) == pytest.approx(0.5 / 1.25, abs=0.04)
    assert np.isnan(dynamics.signature(curves[:, 0], 4900, 4900))
    for plain in (ringing(white), np.sin(0.3 * np.arange(ROWS)), white.cumsum()):
        assert dynamics.first_echo(autocorrelation(Series(plain, 1), 5000), ROWS) is None


def test_the_matrix_has_the_earlier_column_down_the_side_and_no_value_for_a_steady_one():
    first = noise(5007)
    series = Series(np.column_stack([first[7:], first[:-7], np.full(5000, 0.1)]), 1)
    matrix = dynamics.correlation_matrix(series, 7)
    assert matrix[:2, :2] == pytest.approx(np.array([[0, 1], [0, 0]]), abs=0.07)
    assert np.isnan(matrix[2]).all()


def test_maxima_show_both_branches_of_a_doubled_period_sharply():
    phase = 0.4 * np.arange(20_000)
    found = dynamics.maxima(Series(np.cos(phase) + 0.2 * np.cos(phase / 2), 1), 100)
    assert len(found) == 100
    assert set(found.round(2)) == {0.8, 1.2}
    assert dynamics.maxima(Series(np.full(9, 3.0), 1), 100).tolist() == [3]
