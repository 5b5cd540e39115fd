"""Captures whose channels are skewed."""

import tracemalloc

import numpy as np
import pytest

import laserkoop as lk
from laserkoop.laser.skew import deskewed
from laserkoop.problems import listening
from laserkoop.sources.scope import Scope

DELAY = 36.64


@pytest.fixture(scope="module")
def fine():
    """Light at every ps, so that a whole number of ps is a plain shift."""
    return lk.CoupledLasers().intensities(4000, sampling_ns=0.001).values


@pytest.fixture
def read(fine, tmp_path):
    """The metrics and warnings for an 8-bit capture whose channel 2 is late by `late` ps."""

    def run(late, sign=1, **keys):
        volts = np.column_stack([fine[1000:-1000:25, 0], fine[1000 - late : -1000 - late : 25, 1]])
        volts += np.random.default_rng(late % 97).normal(0, 0.05 * volts.std(), volts.shape)
        np.save(path := tmp_path / "capture.npy", np.round(volts / volts.max() * 240) * [1, sign])
        with listening((heard := []).append):
            found = Scope(path=str(path), dt=0.025, **{"delay_ns": DELAY, **keys}).read()
        share = np.mean(found.series.values[:, 0] > found.series.values[:, 1])
        return {**found.metrics, "share": share, "warnings": "\n".join(heard)}

    return run


@pytest.mark.parametrize("skew_ns", [-0.4871, -0.05, 0.002, 0.1125])
def test_a_shift_is_exact_and_stays_within_each_segment(skew_ns):
    time = np.arange(600) * 0.025
    sign = np.where(np.arange(600) < 300, 1, -1)[:, None]
    tone = lambda t: np.sin(2 * np.pi * 15 * t) + np.cos(2 * np.pi * 2.3 * t)  # noqa: E731
    light = lk.Series(
        sign * np.column_stack([tone(time), tone(time - skew_ns)]), 0.025, starts=[300]
    )
    moved = deskewed(light, skew_ns)
    assert moved.values[:, 1] == pytest.approx(moved.values[:, 0], abs=2e-3)
    assert moved.values[:, 0] == pytest.approx(light.values[moved.ticks, 0])
    assert len(moved.starts) == 2 and len(moved) > 480


@pytest.mark.parametrize("skew", [-5.5, 5.0])
def test_a_segment_too_short_to_shift_is_left_out(skew):
    ticks = np.r_[10:110, 200:203, 300:400]
    moved = deskewed(lk.Series(np.column_stack([ticks, ticks - skew]), 1, ticks=ticks), skew)
    assert len(moved.starts) == 2
    assert moved.values == pytest.approx(np.column_stack([moved.ticks] * 2), abs=1e-6)


def test_a_shift_takes_no_more_memory_than_it_checks_for(monkeypatch):
    light = lk.Series(np.zeros((500_000, 2)), 1)
    tracemalloc.start()
    deskewed(light, 0.3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    monkeypatch.setattr("laserkoop.problems._memory_limit", lambda: peak + light.values.nbytes)
    with pytest.raises(lk.InputError, match="Moving a channel in time needs about"):
        deskewed(light, 0.3)


@pytest.mark.parametrize("late", [-500, -37, 4, 25, 488])
def test_skew_is_removed_or_sidestepped_or_told(read, late):
    plain, given = read(0, skew_ps=0), read(late, skew_ps=late)
    assert given["share"] == pytest.approx(plain["share"], abs=0.02)
    assert given["apparent_skew_ps"] == pytest.approx(plain["apparent_skew_ps"] + late, abs=0.5)
    peak = read(late, lags="peak")
    assert peak["share"] == pytest.approx(read(0, lags="peak")["share"], abs=0.05)
    assert not (plain["warnings"] or given["warnings"] or peak["warnings"])
    blind = read(late, delay_ns=None)
    assert blind["delay_ns"] == pytest.approx(DELAY, abs=0.025)
    assert blind["at_peak_lags"] == (abs(late) > 10)
    assert "data.skew_ps" in blind["warnings"] and "\n" not in blind["warnings"]


def test_an_uncalibrated_capture_is_told_what_2_ps_would_do(read):
    warnings = read(0)["warnings"]
    assert f"{read(0, skew_ps=2)['share']:.2f} with data.skew_ps=2" in warnings
    assert f"{read(0, skew_ps=-2)['share']:.2f} with -2" in warnings
    assert f"{read(0, lags='peak')['share']:.2f} at the peak lags" in warnings


def test_mistakes_are_told_apart_from_skew(read):
    assert "Check the sign" in read(60, skew_ps=-60)["warnings"]
    assert "leader may be wrong" in read(60, lags="delay")["warnings"]
    assert "data.invert" not in read(150, lags="delay")["warnings"]
    assert "data.invert" in read(150, sign=-1)["warnings"]
    assert "at 36.6" in read(150, delay_ns=36.0)["warnings"]
    assert "at 36.6" in read(300, delay_ns=2 * DELAY)["warnings"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"skew_ps": "late"}, "skew_ps must be a number"),
        ({"skew_ps": 2.5e-11}, "in ps, not seconds"),
        ({"skew_ps": 1e300}, "too short to move"),
        ({"lags": "peaks"}, "Did you mean peak"),
        ({"lags": "peak", "delay_ns": 2 * DELAY}, "cannot be peak"),
    ],
)
def test_refusals(read, keys, message):
    with pytest.raises(lk.InputError, match=message):
        read(0, **keys)


def test_aliased_light_is_not_moved_in_silence(fine, tmp_path):
    smooth = lk.lowpass(lk.Series(fine[::5], 0.005), 5.0).values
    for values, aliased in ((fine[::50], True), (smooth[::10], False)):
        np.save(path := tmp_path / "capture.npy", values)
        with listening((heard := []).append):
            Scope(path=str(path), dt=0.05, delay_ns=DELAY, skew_ps=3).read()
        assert any("half the sampling rate" in message for message in heard) == aliased
