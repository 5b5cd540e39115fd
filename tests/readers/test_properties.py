"""A table reads back the same from every layout and format, and damage is only ever refused."""

import io

import h5py
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import captures
from laserkoop.problems import InputError, listening
from laserkoop.readers.files import read_file
from table_layouts import LAYOUTS, QUICK

SEEDS = st.integers(0, 2**32)
FEW = settings(QUICK, max_examples=8)


def noise(seed, *shape):
    return np.random.default_rng(seed).normal(size=shape).round(6)


@pytest.mark.parametrize("layout", LAYOUTS)
@FEW
@given(seed=SEEDS, rows=st.integers(12, 60), step=st.sampled_from([4e-11, 0.002, 0.25]))
def test_layouts_read_back(write, layout, seed, rows, step):
    writer, names, unit = LAYOUTS[layout]
    values = noise(seed, rows, 2)
    series = read_file(write(writer(values, step))).series
    assert_array_equal(series.values, values)
    assert (" ".join(series.names), series.dt, series.time_unit) == (names, step, unit)
    assert (len(series.starts), series.holds) == (1, "signals")


def tracks(seed, lengths, clock, label):
    """A table, and the segments in it. Each track starts at a time of its own."""
    rng = np.random.default_rng(seed)
    segments = [noise(seed + at, length, 2) for at, length in enumerate(lengths)]
    frames = np.concatenate([rng.integers(0, 5) + np.arange(length) for length in lengths])
    x, y = np.concatenate(segments).T
    ids = [label.format(7 * at) for at in np.repeat(range(len(lengths)), lengths)]
    times = frames if clock == "frame" else frames * 0.04
    return pd.DataFrame({clock: times, "particle": ids, "x": x, "y": y}), segments


@QUICK
@given(
    seed=SEEDS,
    lengths=st.lists(st.integers(2, 30), min_size=1, max_size=5),
    clock=st.sampled_from(["frame", "t", "time (s)"]),
    label=st.sampled_from(["{}", "{}.0", "fish {}", "{}b"]),
    order=st.sampled_from(["track", "time", "none"]),
    columns=st.permutations(range(4)),
    form=st.sampled_from(["csv", "indexed", "tsv", "parquet", "npz"]),
)
def test_tracks_read_back(write, seed, lengths, clock, label, order, columns, form):
    table, segments = tracks(seed, lengths, clock, label)
    if order != "track":
        table = (
            table.sort_values(clock) if order == "time" else table.sample(frac=1, random_state=1)
        )
    table, file = table.iloc[:, list(columns)].reset_index(drop=True), io.BytesIO()
    if form == "npz":
        np.savez(file, **{key: np.array(table[key].tolist()) for key in table})
    elif form == "parquet":
        table.to_parquet(file)
    else:
        table.to_csv(file, sep="\t" if form == "tsv" else ",", index=form == "indexed")
    series = read_file(write(file.getvalue()), dt=0.04 if clock == "frame" else None).series
    assert (sorted(series.names), series.dt) == (["x", "y"], 0.04)
    found = [segment[:, np.argsort(series.names)].tolist() for segment in series.segments]
    assert found == [segment.tolist() for segment in segments]


@QUICK
@given(
    seed=SEEDS,
    lengths=st.lists(st.integers(4, 300), min_size=2, max_size=6),
    marks=st.sampled_from([",.", ";,", "\t.", " ."]),
    label=st.sampled_from(["", "run{}", "{}"]),
    timed=st.booleans(),
)
def test_rows_read_back(write, seed, lengths, marks, label, timed):
    segments = [noise(seed + at, length).tolist() for at, length in enumerate(lengths)]
    rows = [[label.format(at), *segment] for at, segment in enumerate(segments)]
    rows = [["time", *(0.5 * np.arange(max(lengths))).tolist()]] * timed + rows
    text = "".join(marks[0].join(map(str, row[not label :])) + "\n" for row in rows)
    path = write("A title\n" + text.replace(".", marks[1]))
    series = read_file(path, dt=None if timed else 0.5, layout="rows").series
    assert ([segment[:, 0].tolist() for segment in series.segments], series.dt) == (segments, 0.5)


def in_hdf5(values, path):
    with h5py.File(path, "w") as file:
        file.create_dataset("run/values", data=values, compression="gzip")
        file["run"].attrs.update(dt=captures.STEP, time_unit="s")
    return path.read_bytes()


def in_workbook(values, engine):
    file, times = io.BytesIO(), np.arange(len(values)) * captures.STEP
    table = pd.DataFrame({"time (s)": times, "a": values[:, 0], "b": values[:, 1]})
    table.to_excel(file, engine=engine, index=False)
    return file.getvalue()


def joined(codes):
    return captures.volts(codes.reshape(2, -1).T)


# A writer of codes of shape (2, segments, points), the channels it keeps, and if it keeps segments.
FORMATS = {
    "trc": (lambda c, _: captures.lecroy(c[0]), 1, True),
    "trc, bytes": (lambda c, _: captures.lecroy(c[0], "<i1"), 1, True),
    "trc, big-endian": (lambda c, _: captures.lecroy(c[0], ">i2"), 1, True),
    "wfm": (lambda c, _: captures.tektronix(c[0]), 1, True),
    "wfm, bytes": (lambda c, _: captures.tektronix(c[0], "<i1"), 1, True),
    "wfm, big-endian": (lambda c, _: captures.tektronix(c[0], ">i2"), 1, True),
    "isf": (lambda c, _: captures.isf(c[0]) + b"\n", 1, False),
    "isf, unsigned": (lambda c, _: captures.isf(c[0], "<u1", short=True), 1, False),
    "isf, 2": (lambda c, _: captures.isf(c[0], "<f4") + captures.isf(c[1], label="Ch2"), 2, False),
    "bin": (lambda c, _: captures.keysight(captures.volts(c)), 2, True),
    "Rigol": (lambda c, _: captures.rigol(c), 2, False),
    "HDF5": (lambda c, path: in_hdf5(joined(c), path), 2, False),
    "MATLAB v7.3": (
        lambda c, path: captures.matlab73(
            path, {"run": {"data": joined(c), "dt": captures.STEP, "time_unit": "s"}}
        ).read_bytes(), 2, False,
    ),
    "xlsx": (lambda c, _: in_workbook(joined(c), "openpyxl"), 2, False),
    "ods": (lambda c, _: in_workbook(joined(c), "odf"), 2, False),
}  # fmt: skip


def some_codes(seed, segments, points):
    return np.random.default_rng(seed).integers(-120, 120, (2, segments, points))


@pytest.mark.parametrize("form", FORMATS)
@settings(QUICK, max_examples=5)
@given(seed=SEEDS, segments=st.integers(1, 3), points=st.integers(10, 30))
def test_formats_read_back_whatever_their_name(write, tmp_path, form, seed, segments, points):
    writer, channels, keeps_segments = FORMATS[form]
    codes = some_codes(seed, segments, points)
    series = read_file(write(writer(codes, tmp_path / "scratch"), "data.csv")).series
    assert_array_equal(series.values, joined(codes)[:, :channels])
    assert (series.dt, series.time_unit) == (captures.STEP, "s")
    assert len(series.starts) == (segments if keeps_segments else 1)


def read_or_refuse(path, **keys):
    try:
        with listening(lambda message: None):
            series = read_file(path, **keys).series
    except InputError as error:
        assert path.name in str(error)
    else:
        assert np.isfinite(series.values).all() and 0 < series.dt < np.inf


def edited(content, edits):
    for share, length, insert in edits:
        at = int(share * len(content))
        content = content[:at] + insert + content[at + (len(insert) if length < 0 else length) :]
    return content


@pytest.mark.parametrize("form", FORMATS)
def test_cut_off_files_are_refused(write, tmp_path, form):
    raw = FORMATS[form][0](some_codes(0, 2, 20), tmp_path / "scratch").rstrip(b"\n")
    for length in np.linspace(20, len(raw) - 1, 12, dtype=int):
        with pytest.raises(InputError, match=r"data\.csv"):
            read_file(write(raw[:length]))


@pytest.mark.parametrize("form", FORMATS)
def test_damaged_files_are_read_or_refused(write, tmp_path, form):
    raw = FORMATS[form][0](some_codes(0, 2, 20), tmp_path / "scratch")
    edit = st.tuples(st.floats(0, 1), st.integers(-9, 2), st.binary(min_size=1, max_size=4))

    @settings(QUICK, max_examples=20)
    @given(st.lists(edit, min_size=1, max_size=6))
    def check(edits):
        read_or_refuse(write(edited(raw, edits)))

    check()


TEXTS = {
    **{name: (writer(noise(0, 12, 2), 0.5), {}) for name, (writer, _, _) in LAYOUTS.items()},
    "tracks": (tracks(0, [5, 4, 6], "t", "{}")[0].to_csv(index=False), {}),
    "angles": (tracks(0, [5, 4], "frame", "p{}")[0].to_csv(), {"dt": 1, "period": 2, "missing": 0}),
    "rows": ("t,0,2,4,6\na,1.5,2.5,0.5,1\nb,3,1.5,2\n", {"layout": "rows"}),
    "sequence": ("Segments,2,SegmentSize,3\nTime,Ampl\n" + "0,1.5\n2,0.5\n4,2.5\n" * 2, {}),
}


@settings(QUICK, max_examples=200)
@given(
    layout=st.sampled_from(sorted(TEXTS)),
    edits=st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 20), st.text(',;\t \n"#-.e019x:∞', max_size=4)),
        min_size=1, max_size=4,
    ),
)  # fmt: skip
def test_damaged_layouts_are_read_or_refused(write, layout, edits):
    text, keys = TEXTS[layout]
    read_or_refuse(write(edited(text, edits)), **keys)
