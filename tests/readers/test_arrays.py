"""Binary formats."""

import zipfile

import numpy as np
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal
from pyarrow.parquet import write_table
from scipy.io import savemat

from laserkoop.problems import InputError
from laserkoop.readers import limits
from laserkoop.readers.files import read_file

VALUES = np.random.default_rng(0).normal(size=(30, 2))
A, B = VALUES.T
TIMES = np.arange(30) * 0.5
STAMPS = np.datetime64("2024-05-01", "ns") + np.arange(30) * np.timedelta64(25, "ns")


def save(folder, suffix, content):
    path = folder / f"data.{suffix}"
    {
        "npy": lambda: np.save(path, content),
        "npz": lambda: np.savez_compressed(path, **content),
        "mat": lambda: savemat(path, content, do_compression=True),
        "parquet": lambda: write_table(pa.table(content), path),
    }[suffix]()
    return path


@pytest.mark.parametrize(
    ("suffix", "content", "names", "dt", "unit"),
    [
        ("npy", np.column_stack([TIMES, VALUES]), "x1 x2", 0.5, ""),
        ("npy", np.vstack([TIMES, A, B]).astype(">f8"), "x1 x2", 0.5, ""),
        ("npy", np.rec.fromarrays([A, B, TIMES], names="a,b,t_ns"), "a b", 0.5, "ns"),
        ("npz", {"a": A, "b": B, "time": TIMES, "gains": [1, 2]}, "a b", 0.5, ""),
        ("npz", {"values": VALUES, "dt": 0.1, "time_unit": "ms"}, "x1 x2", 0.1, "ms"),
        ("npz", {"t": STAMPS, "y": VALUES}, "y1 y2", 25e-9, "s"),
        ("mat", {"A": A, "B": B, "Tinterval": 4e-9, "note": "hi"}, "A B", 4e-9, ""),
        ("mat", {"run": {"data": VALUES, "Fs": 50}}, "x1 x2", 0.02, "s"),
        ("parquet", {"time (ns)": TIMES, "C1": A, "tag": ["x"] * 30, "C2": B}, "C1 C2", 0.5, "ns"),
        ("parquet", {"a": A, "b": B, "when": STAMPS}, "a b", 25e-9, "s"),
        ("parquet", {"time_ns": STAMPS.astype("int64"), "a": A, "b": B}, "a b", 25, "ns"),
    ],
)
def test_format(tmp_path, suffix, content, names, dt, unit):
    series = read_file(save(tmp_path, suffix, content)).series
    assert_array_equal(series.values, VALUES)
    assert (" ".join(series.names), series.dt, series.time_unit) == (names, dt, unit)


def test_nulls_are_gaps(tmp_path):
    series = read_file(save(tmp_path, "parquet", {"a": [5, None, 3, 9]}), dt=1).series
    assert (list(series.ticks), list(series.values[:, 0])) == ([0, 2, 3], [5, 3, 9])


def test_arrays_of_another_length_are_named(tmp_path):
    reading = read_file(save(tmp_path, "npz", {"a": A, "b": B[:-1]}), dt=1)
    assert "Not used: b, of shape (29,)" in reading.describe()


@pytest.mark.parametrize(
    ("suffix", "content", "message"),
    [
        ("npy", np.array([{}, 1.0]), "pickled"),
        ("npz", {"a": A, "b": np.array([{}, 1.0])}, "pickled"),
        ("npy", A + 1j * B, "complex"),
        ("npy", np.ones((3, 4, 5)), r"only \(3, 4, 5\)"),
        ("npy", np.array([1, np.inf, 2]), "row 2: x1 is infinite"),
    ],
)
def test_refusal(tmp_path, suffix, content, message):
    with pytest.raises(InputError, match=message):
        read_file(save(tmp_path, suffix, content), dt=1)


@pytest.mark.parametrize("suffix", ["npy", "npz", "mat", "parquet"])
def test_cut_off_and_oversized_files(tmp_path, monkeypatch, suffix):
    path = save(tmp_path, suffix, A if suffix == "npy" else {"a": A})
    with monkeypatch.context() as patch, pytest.raises(InputError, match="the limit is 20"):
        patch.setattr(limits, "MAX_ROWS", 20)
        read_file(path, dt=1)
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(InputError, match=f"data.{suffix} is damaged"):
        read_file(path, dt=1)


def test_other_archives(tmp_path):
    with zipfile.ZipFile(tmp_path / "data.zip", "w") as archive:
        archive.writestr("data.csv", "1,2")
    with pytest.raises(InputError, match="Unpack it"):
        read_file(tmp_path / "data.zip")
