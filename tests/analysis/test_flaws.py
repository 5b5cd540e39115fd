import runpy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

import laserkoop as lk
from laserkoop.analysis.flaws import find_flaws, warn_of_saturated_channels
from laserkoop.problems import listening

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"
ROWS = 20_000


def relaxation(leaps=0.0):
    """Unit variance, with steps of about 0.3."""
    kicks = np.sqrt(1 - 0.95**2) * np.random.default_rng(0).standard_normal(ROWS)
    return lfilter([1], [1, -0.95], kicks + leaps)


def flaws_of(values, **options):
    return find_flaws(lk.Series(values, 1.0, **options))


@pytest.mark.parametrize("grain", [1e-9, 0.02])
@pytest.mark.parametrize(("low", "remedy"), [(-1.5, "=[-1.5,1.5]"), (None, "=[1.5]")])
def test_saturation(grain, low, remedy):
    values = (np.round(relaxation() / grain) * grain).clip(low, 1.5)
    (flaw,) = flaws_of(values)
    assert flaw.kind == "saturation" and f"data.missing{remedy}" in flaw.message
    assert flaw.share == pytest.approx(np.isin(values, [low, 1.5]).mean())


@pytest.mark.parametrize("run", [1, 200])
@pytest.mark.parametrize(("fill", "mean"), [(0, 0), (0, 6), (-999, 0), (9.9e37, 0)])
def test_fill_values(run, fill, mean):
    values = np.where(np.arange(ROWS) // run % 10 == 3, fill, relaxation() + mean)
    (flaw,) = flaws_of(values)
    assert flaw.kind == "a fill value" and flaw.share == pytest.approx(0.1)
    assert f"data.missing={fill:g}," in flaw.message and "10 %" in flaw.message


def test_jumps():
    leaps = np.zeros(ROWS)
    leaps[50::100] = 5 * (-1) ** np.arange(ROWS // 100)
    (flaw,) = flaws_of(relaxation(leaps))
    assert flaw.kind == "jumps" and flaw.share == pytest.approx(0.01, rel=0.05)


@pytest.mark.parametrize(("period", "digits"), [(2 * np.pi, 9), (360, 0), (1, 3)])
def test_wrapped_angles(period, digits):
    turns = 0.03 * np.random.default_rng(0).standard_normal(ROWS).cumsum()
    (flaw,) = flaws_of(np.round(period * turns, digits) % period)
    assert flaw.kind == "a wrapped angle" and f"data.period={period:.7g} " in flaw.message
    assert flaw.share == pytest.approx(np.mean(np.diff(np.floor(turns)) != 0), rel=0.25)


def test_each_flaw_is_found_beside_another_and_in_its_own_column():
    spoilt = relaxation().clip(None, 1.5)
    spoilt[::50] = -999
    found = flaws_of(np.column_stack([relaxation(), spoilt]), names=["a", "b"])
    assert [(f.kind, f.column) for f in found] == [("a fill value", "b"), ("saturation", "b")]


def test_a_new_trajectory_is_no_jump():
    values = relaxation() + 50 * (np.arange(ROWS) // 1000)
    assert [flaw.kind for flaw in flaws_of(values)] == ["jumps"]
    assert not flaws_of(values, starts=range(0, ROWS, 1000))


def test_sound_records_get_no_warning():
    x, random = relaxation(), np.random.default_rng(1)
    wave = np.sin(np.arange(ROWS) / 17)
    records = [x, np.exp(0.7 * x), x.round(), x.round(1), np.abs(x), x > 0, np.arange(ROWS)]
    records += [wave, np.round(127 * wave), random.random(ROWS), random.poisson(2, ROWS)]
    assert [flaw.message for values in records for flaw in flaws_of(values)] == []


@pytest.mark.slow
def test_a_natural_boundary_is_no_flaw():
    processes = runpy.run_path(str(ROOT / "benchmarks" / "bounded.py"))["PROCESSES"]
    records = [process.simulate(ROWS, np.random.default_rng(0)) for process in processes.values()]
    assert [flaw.message for values in records for flaw in flaws_of(values)] == []


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(
        st.sampled_from([0, 1, -999, 1e30, np.nan]) | st.floats(-9, 9), min_size=1, max_size=80
    ),
    st.integers(1, 30),
)
def test_any_record_gets_a_verdict(values, run):
    for rows in (np.repeat([0.5, *values], run), np.tile([0.5, *values], run)):
        with np.errstate(invalid="raise", divide="raise"):
            assert all(0 < flaw.share <= 1 for flaw in flaws_of(rows))


def test_a_clipped_channel_of_a_capture():
    light = lk.CoupledLasers(step_ps=5).intensities(1000, sampling_ns=0.025).values
    volts = light / light.max() + np.random.default_rng(0).normal(0, 0.003, light.shape)
    heard, codes = [], np.round(250 * volts)
    codes[:, 1] = codes[:, 1].clip(None, np.quantile(codes[:, 1], 0.98))
    with listening(heard.append):
        warn_of_saturated_channels(lk.Series(codes, 0.025, names=["CH1", "CH2"]))
    assert len(heard) == 1 and "'CH2' is saturated: 2" in heard[0]


@pytest.mark.skipif(not SHARED.exists(), reason="the sample files are absent")
def test_real_records_get_no_warning():
    fish = np.genfromtxt(SHARED / "samples" / "fish-polarisation.csv", delimiter=",")
    school = np.loadtxt(SHARED / "samples" / "school-pairwise.csv", delimiter=",")[:, 0]
    assert not flaws_of(fish) and not flaws_of(school)
