"""Files from instruments and trackers, which are not part of the repository."""

from pathlib import Path

import numpy as np
import pytest

from laserkoop.problems import InputError
from laserkoop.readers.files import read_file

SHARED = Path(__file__).parents[3] / "shared"
pytestmark = pytest.mark.skipif(not SHARED.is_dir(), reason="the files are not here")


@pytest.mark.parametrize(
    ("name", "shape", "dt", "first"),
    [
        ("rigol-DS2072A-1.csv", (1400, 2), 5e-6, (0.024, 0.008)),
        ("rigol-DS1054Z-A.csv", (1200, 4), 5e-10, (3.28, 0.96, -0.16, 0)),
        ("rigol-DS1102E-D.csv", (600, 2), 2e-6, (-1.28, 5.4)),
        ("rigol-DS1052E.csv", (8192, 2), 2e-9, (1.72, 9.92)),
        ("keysight.csv", (2000, 2), 1e-9, (-402.01005e-6, -201.00502e-6)),
        ("keysight.bin", (4000, 2), 5e-10, (0.1809044, 1.5175879)),
        ("lecroy.trc", (502, 1), 1e-9, (-0.023959,)),
        ("lecroy-sequence.trc", (20 * 502, 1), 1e-9, (0.0080397,)),
        ("tektronix.csv", (50000, 1), 4e-11, (-0.148,)),
        ("tektronix.wfm", (50000, 1), 4e-11, (-0.148,)),
        ("fish-polarisation.csv", (24635 - 16, 2), None, (0.78161, 0.59627)),
    ],
)
def test_sample(name, shape, dt, first):
    series = read_file(SHARED / "samples" / name, dt=None if dt else 0.12).series
    assert (series.values.shape, tuple(series.values[0])) == (shape, pytest.approx(first, rel=1e-5))
    assert (series.dt, series.time_unit) == ((dt, "s") if dt else (0.12, ""))


def test_a_binary_file_equals_the_export_of_it():
    own, text = (read_file(SHARED / "samples" / f"tektronix.{s}").series for s in ("wfm", "csv"))
    assert own.values == pytest.approx(text.values, abs=1e-12)


def test_event_times(warned):
    path = SHARED / "samples" / "school-pairwise.csv"
    assert read_file(path, 1, dt=1).series.values.shape == (100_001, 1)
    assert warned == []
    read_file(path, dt=1)
    assert "x2 only rises" in warned.pop()


@pytest.mark.parametrize(
    ("name", "names", "lengths", "dt"),
    [
        ("cases/tracks_by_frame.csv", "y x", [600] * 3, None),
        ("cases/tracks_consecutive.csv", "x y", [150] * 3, 0.05),
        ("cases/tracks_by_particle.csv", "x y", [150] * 3, 0.05),
        ("cases/tracks_one_particle.csv", "x y", [150], 0.05),
        ("cases/time_second_column.csv", "x1", [400], 0.05),
        ("cases/lvm_no_x.lvm", "left right", [30], 0.002),
        ("cases/lvm_empty_channel.lvm", "left right", [12], 0.002),
        ("cases/tab_spaced_names.tsv", "CH 1 CH 3", [12], 0.002),
        ("cases/yokogawa_names.csv", "CH2 CH4", [30], 4e-7),
        ("cases/yokogawa_no_time.csv", "CH2 CH4", [30], 4e-7),
        ("cases/rs_names.csv", "C1 C2", [30], 4e-7),
        ("cases/lecroy_sequence.csv", "Ampl", [20] * 3, 2.5e-11),
        ("cases/picoscope_overrange.csv", "Channel A Channel B", [9, 5, 14], 0.002),
        ("cases/tek_side_by_side.csv", "x1 x2", [300], 4e-6),
        ("samples/lecroy-sequence.trc", "C2", [502] * 20, 1e-9),
    ],
)
def test_layout(name, names, lengths, dt):
    series = read_file(SHARED / name, dt=None if dt else 0.05).series
    assert (" ".join(series.names), list(series.lengths), series.dt) == (names, lengths, dt or 0.05)


def test_steps_of_tracks_and_angles():
    for name, keys in [("tracks_by_frame.csv", {}), ("wrapped_angle.csv", {"period": 2 * np.pi})]:
        series = read_file(SHARED / "cases" / name, dt=0.05, **keys).series
        steps = np.concatenate([np.diff(segment, axis=0) for segment in series.segments])
        assert np.mean(steps**2) == pytest.approx(0.049, abs=0.003)


def test_uneven_times():
    with pytest.raises(InputError, match="irregular"):
        read_file(SHARED / "cases" / "lvm_uneven_x.lvm")
