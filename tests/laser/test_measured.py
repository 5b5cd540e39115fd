import numpy as np
import pytest

import laserkoop as lk
from laserkoop.laser import measured


def tones(time):
    random = np.random.default_rng(0)
    frequencies, phases = random.uniform(0.1, 3, 40), random.uniform(0, 7, 40)
    return np.sin(2 * np.pi * frequencies * time[:, None] + phases).sum(axis=1)


def test_a_delay_between_samples_is_interpolated():
    time, delay = np.arange(40_000) * 0.025, 5.0125
    light = lk.Series(np.column_stack([tones(time), 1e6 + 3 * tones(time - delay)]), 0.025)
    values = measured.correlations(light, delay, 0.1).values
    assert values[:, 0].min() > 0.9999 and values[:, 1].mean() < 0.5


def test_gaps_restart_the_windows_and_weak_records_are_reported():
    values = np.random.default_rng(0).normal(size=(1000, 2))
    values[500] = np.nan
    with pytest.warns(lk.LaserkoopWarning) as caught:
        series = measured.correlations(lk.Series(values, 0.1), 2.0, 0.1)
    assert series.lengths.tolist() == [500 - 42, 499 - 42]
    assert "coarse" in str(caught[0].message) and "short" in str(caught[1].message)
    with pytest.raises(lk.InputError, match="too short"):
        measured.correlations(lk.Series(values, 0.1), 30.0, 0.1)


@pytest.mark.parametrize(("delay", "detuning"), [(36.64, 1), (12.3456, -2), (20.0, 0)])
def test_the_delay_is_found_within_a_sample(delay, detuning):
    lasers = lk.CoupledLasers(delay_ns=delay, detuning_ghz=detuning, step_ps=5)
    light = lasers.intensities(3000, sampling_ns=0.025)
    assert measured.estimate_delay(light) == pytest.approx(delay, abs=0.025)


def test_unrelated_channels_have_no_delay():
    noise = lk.Series(np.random.default_rng(0).normal(size=(50_000, 2)), 0.025)
    with pytest.raises(lk.InputError, match="no clear peak"):
        measured.estimate_delay(noise)


def test_a_skew_cancels_in_a_short_delay():
    light = lk.CoupledLasers(delay_ns=4.0, step_ps=5).intensities(1000, sampling_ns=0.025).values
    skewed = lk.Series(np.column_stack([light[20:, 0], light[:-20, 1]]), 0.025)
    assert measured.estimate_delay(skewed) == pytest.approx(4.0, abs=0.025)
