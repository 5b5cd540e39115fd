"""Oscilloscopes' own files."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import captures
from laserkoop.problems import InputError
from laserkoop.readers import limits
from laserkoop.readers.channels import read_channels
from laserkoop.readers.files import read_file

CODES = np.random.default_rng(0).integers(-100, 100, (2, 3, 20))
VOLTS = captures.volts(CODES)
FILES = {
    "C2": captures.lecroy(CODES[0], source=1),
    "CH1": captures.tektronix(CODES[0]),
    "Ch1": captures.isf(CODES[0]),
    "1 2": captures.keysight(VOLTS),
    "CH1 CH2": captures.rigol(CODES),
}


@pytest.mark.parametrize("names", FILES)
def test_names_units_and_limits(write, monkeypatch, names):
    reading = read_file(write(FILES[names]))
    assert (" ".join(reading.series.names), set(reading.units)) == (names, {"V"})
    monkeypatch.setattr(limits, "MAX_ROWS", 59)
    with pytest.raises(InputError, match="the limit is 59"):
        read_file(write(FILES[names]))


def test_a_ramp_is_a_channel(write):
    assert read_file(write(captures.rigol(np.arange(120)))).series.dimension == 2


def test_two_sequences_pair_trigger_by_trigger(write):
    paths = [write(captures.lecroy(CODES[i], source=i), f"{i}.trc") for i in (0, 1)]
    series = read_channels(paths).series
    assert_array_equal(series.segments, VOLTS.transpose(1, 2, 0))
    assert (series.names, series.dt, series.time_unit) == (("C1", "C2"), 0.025, "ns")


def test_shifted_sequences_never_pair_across_triggers(write, warned):
    late = captures.lecroy(CODES[1], start=captures.START + 2 * captures.STEP)
    series = read_channels([write(captures.lecroy(CODES[0]), "a"), write(late, "b")]).series
    assert_array_equal(series.segments, np.dstack([VOLTS[0, :, 2:], VOLTS[1, :, :-2]]))
    assert "start 2 apart" in warned.pop()


def test_sequences_of_other_triggers_are_refused(write):
    paths = [write(captures.lecroy(CODES[0].reshape(n, -1)), str(n)) for n in (2, 3)]
    with pytest.raises(InputError, match="same triggers"):
        read_channels(paths)


@pytest.mark.parametrize(
    "content",
    [
        captures.tektronix(np.array([[1, 32767, 2, -32767, 3]])),
        captures.tektronix(np.array([[1, 32767, 2, -32768, 3]]), ">i2"),
        captures.tektronix(np.array([[1, 127, 2, -127, 3]]), "<i1"),
        captures.keysight(np.array([[[1, 9.9e37, 2, np.nan, 3]]])),
    ],
    ids=range(4),
)
def test_overload_is_a_gap(write, content):
    reading = read_file(write(content))
    assert list(reading.series.ticks) == [0, 2, 4]
    assert "overload mark" in reading.describe()


def test_a_summary_frame_is_no_capture(write):
    assert len(read_file(write(captures.tektronix(CODES[0], summary=1))).series.starts) == 2


def test_a_last_code_may_be_a_line_break(write):
    assert len(read_file(write(captures.isf(np.array([3, 5, 13, 10]), ">i1"))).series) == 4


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (captures.lecroy(CODES[0], record=6), "envelope"),
        (captures.lecroy(CODES[0], unit=b"Hz"), "no analogue waveform against time"),
        (captures.tektronix(CODES[0], storage=1), "envelope"),
        (captures.isf(CODES[0], points="ENV"), "envelope"),
        (captures.keysight(VOLTS, kind=2), "peak detection"),
    ],
    ids=range(5),
)
def test_what_is_no_time_series_is_refused(write, content, message):
    with pytest.raises(InputError, match=message):
        read_file(write(content))


@pytest.mark.slow
def test_libraries_load_on_demand_and_change_nothing(write):
    script = """if True:
        import logging, sys, laserkoop as lk
        lk.read_series(sys.argv[1])
        assert not {"RigolWFM", "h5py", "python_calamine", "matplotlib"} & set(sys.modules)
        import matplotlib as mpl
        state = lambda: (dict.copy(mpl.rcParams), logging.root.level, logging.root.handlers[:])
        before = state()
        lk.read_series(sys.argv[2])
        assert "RigolWFM" in sys.modules and state() == before
    """
    paths = write("time,a\n0,1\n2,3\n"), write(FILES["CH1 CH2"], "a.wfm")
    subprocess.run([sys.executable, "-c", script, *paths], check=True)
