"""HDF5, MATLAB v7.3 and workbooks."""

import zipfile
from datetime import datetime, timedelta

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import captures
from laserkoop.problems import InputError
from laserkoop.readers import limits
from laserkoop.readers.files import read_file

VALUES = np.random.default_rng(0).normal(size=(30, 2)).round(6)
A, B = VALUES.T


@pytest.fixture
def hdf5(tmp_path):
    with h5py.File(tmp_path / "data.h5", "w") as file:
        yield file


def read(file, *given, **keys):
    path = file.filename
    file.close()
    return read_file(path, *given, **keys)


def test_keysight_codes_become_volts(hdf5):
    codes = np.rint(1000 * VALUES).astype("i2")
    for at in (1, 2):
        group = hdf5.create_group(f"Waveforms/Channel {at}")
        group[f"Channel {at}Data"] = codes[:, at - 1]
        group.attrs.update(XInc=25e-12, XUnits=np.bytes_("Second"), YInc=0.001, YOrg=at)
    series = read(hdf5).series
    assert_allclose(series.values, codes / 1000 + [1, 2])
    assert (series.dt, series.time_unit) == (25e-12, "s")


def test_a_name_chooses_among_datasets_of_several_lengths(hdf5):
    hdf5["long/x"], hdf5["short/x"] = A, B[:10]
    hdf5.create_dataset("video", (1000, 4000, 4000), "f8")
    assert_array_equal(read(hdf5, "short.x", 1).series.values[:, 0], B[:10])


def test_records_with_text_ids(hdf5):
    hdf5["table"] = np.rec.fromarrays([np.array([b"a", b"b"] * 15), A], names="track,x")
    assert_array_equal(read(hdf5, dt=1).series.segments, [A[::2, None], A[1::2, None]])


def test_other_files_are_never_read(hdf5, tmp_path):
    A.tofile(tmp_path / "raw")
    with h5py.File(tmp_path / "other.h5", "w") as other:
        other["a"] = A
    hdf5["link"] = h5py.ExternalLink("other.h5", "a")
    hdf5.create_dataset("raw", (30,), "f8", external=[(tmp_path / "raw", 0, 240)])
    hdf5["b"] = B
    assert read(hdf5, dt=1).series.names == ("b",)


@pytest.mark.parametrize("shape", [(10**12,), (10**6, 10**6)])
def test_size_counts_after_unpacking(hdf5, shape):
    hdf5.create_dataset("a", shape, "f8", compression="gzip")
    with pytest.raises(InputError, match="the limit is"):
        read(hdf5, dt=1)


def test_matlab_keeps_its_own_axes(tmp_path):
    path = captures.matlab73(tmp_path / "a.mat", {"x": A.reshape(10, 3), "Fs": 50, "note": "hi"})
    series = read_file(path, layout="rows").series
    assert_array_equal(series.segments, A.reshape(10, 3, 1))
    assert (series.dt, series.time_unit) == (0.02, "s")


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_sheet_is_read_as_text_would_be(tmp_path):
    start = datetime(2024, 5, 1, 23, 59, 50)
    rows = [[None, start + timedelta(seconds=i / 2), *row] for i, row in enumerate(VALUES.tolist())]
    rows[4][2] = None
    rows = [[], [None, "Run 7, tank 2"], [None, "when", "a (V)", "b"], *rows]
    series = read_file(workbook(tmp_path / "a.xlsx", notes=[["gain", 3]], data=rows)).series
    assert_array_equal(series.values, np.delete(VALUES, 4, axis=0))
    assert (series.names, series.dt, list(series.lengths)) == (("a", "b"), 0.5, [4, 25])


def test_a_fault_is_named_by_its_row(tmp_path):
    path = workbook(tmp_path / "a.xlsx", data=[[], [], ["a"], [1.5], ["oops"], [2.5], [0.5]])
    with pytest.raises(InputError, match=r"a\.xlsx, line 5: 'oops'"):
        read_file(path, dt=1)


def test_several_sheets(tmp_path, warned):
    path = workbook(tmp_path / "a.xlsx", early=VALUES[:20].tolist(), late=VALUES.tolist())
    assert read_file(path, dt=1).rows == 30
    assert "also in 'early'" in warned.pop()
    assert read_file(path, dt=1, sheet="Early").rows == read_file(path, dt=1, sheet=1).rows == 20
    with pytest.raises(InputError, match="Did you mean late"):
        read_file(path, dt=1, sheet="lat")


def test_a_stray_cell_is_refused_before_the_sheet_is_built(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="1,048,576 rows and 16,384 columns"):
        read_file(tmp_path / "a.xlsx", dt=1)


def test_repeated_rows_count_after_unpacking(tmp_path):
    pd.DataFrame(VALUES).to_excel(tmp_path / "a.ods", engine="odf")
    with (
        zipfile.ZipFile(tmp_path / "a.ods") as old,
        zipfile.ZipFile(tmp_path / "b.ods", "w") as new,
    ):
        for member in old.namelist():
            repeated = b'<table:table-row table:number-rows-repeated="999999999">'
            new.writestr(member, old.read(member).replace(b"<table:table-row>", repeated))
    with pytest.raises(InputError, match="the limit is 30,000,000 cells"):
        read_file(tmp_path / "b.ods", dt=1)


def test_a_workbook_counts_by_its_unpacked_size(tmp_path, monkeypatch):
    path = workbook(tmp_path / "a.xlsx", data=VALUES.tolist())
    monkeypatch.setattr(limits, "MAX_WHOLE_BYTES", path.stat().st_size)
    with pytest.raises(InputError, match="GB, and the limit is"):
        read_file(path, dt=1)
