import numpy as np
import pytest

import laserkoop as lk

TIME = np.arange(60_000) * 0.1
MIDDLE = slice(15_000, 45_000)


def wave(frequency):
    return np.sin(2 * np.pi * frequency * TIME)


def test_filters_split_slow_from_fast_without_delay():
    slow, fast = wave(0.001), wave(0.5)
    series = lk.Series(slow + fast, 0.1)
    assert lk.lowpass(series).values[MIDDLE, 0] == pytest.approx(slow[MIDDLE], abs=1e-3)
    assert lk.highpass(series).values[MIDDLE, 0] == pytest.approx(fast[MIDDLE], abs=1e-3)


@pytest.mark.parametrize(("causal", "gain"), [(False, 0.5), (True, 0.5**0.5)])
def test_gain_at_the_cutoff_is_butterworths(causal, gain):
    filtered = lk.lowpass(lk.Series(wave(0.005), 0.1), causal=causal)
    assert filtered.values[MIDDLE].max() == pytest.approx(gain, abs=1e-3)


def test_no_filter_crosses_a_gap_and_short_stretches_are_reported():
    values = np.concatenate([np.zeros(3000), [np.nan], np.ones(3000), [np.nan], np.ones(5)])
    with pytest.warns(lk.LaserkoopWarning, match="5 of 6,005 rows"):
        first, second = lk.lowpass(lk.Series(values, 0.1)).segments
    assert first == pytest.approx(0) and second == pytest.approx(1)


def test_dense_region_cuts_segments():
    series = lk.Series([[0.9, 0.9], [0.95, 0.9], [0.9, 0.5], [0.86, 0.87]], 0.1)
    assert [len(segment) for segment in lk.dense_region(series).segments] == [2, 1]
    with pytest.raises(lk.InputError, match="empty"):
        lk.dense_region(series, threshold=0.92)


def test_a_cutoff_in_hertz_is_refused():
    with pytest.raises(lk.InputError, match=r"Nyquist frequency of 5\b"):
        lk.lowpass(lk.Series(TIME, 0.1), cutoff=5e6)
