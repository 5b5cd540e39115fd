"""Ids, clocks and counters, one trajectory to a row, fill values and angles."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from laserkoop.problems import InputError
from laserkoop.readers.channels import read_channels
from laserkoop.readers.files import read_file, read_series
from laserkoop.sources.series import TimeSeries
from table_layouts import labview

X = np.random.default_rng(0).normal(size=60).round(4)
WHO, WHEN = np.repeat([4, 9, 12], 20), np.tile(np.arange(20), 3)
BY_FRAME = np.argsort(WHEN, kind="stable")


def table(order=slice(None), header=True, **columns):
    return pd.DataFrame(columns).iloc[order].to_csv(index=False, header=header)


def segments(series):
    return [segment[:, 0].tolist() for segment in series.segments]


TRACKS = X.reshape(3, 20).tolist()


def test_a_lost_frame_is_a_gap_in_its_own_track(write):
    reading = read_file(write(table(np.delete(BY_FRAME, 4), frame=WHEN, track=WHO, x=X)), dt=1)
    assert segments(reading.series) == [TRACKS[0], TRACKS[1][:1], TRACKS[1][2:], TRACKS[2]]
    assert "3 trajectories, 1 gap of 1 sample." in reading.describe()


def test_a_spot_id_is_no_track_id_and_loose_spots_are_reported(write, warned):
    tracks = [*WHO[:-2], None, None]
    text = table(BY_FRAME, ID=np.arange(60) * 3, TRACK_ID=tracks, X=X, FRAME=WHEN)
    assert segments(read_series(write(text), dt=1)) == [*TRACKS[:2], TRACKS[2][:-2]]
    assert "2 rows with no TRACK_ID" in warned.pop()


@pytest.mark.parametrize("damage", ["#DIV/0!", "about 3"])
@pytest.mark.parametrize("rows", [1, 2])
@pytest.mark.parametrize("clock", [{}, {"frame": WHEN}])
def test_a_damaged_first_row_with_a_word_for_an_id_is_no_preamble(write, damage, rows, clock):
    text = table(id=np.repeat(list("abc"), 20), **clock, x=[*[damage] * rows, *X[rows:]])
    with pytest.raises(InputError, match=f"line 2: '{damage}' in column x is not a number"):
        read_series(write(text), dt=1)


@pytest.mark.parametrize("ids", [WHO, np.repeat(["a", "b", "mean"], 20)])
def test_a_row_of_totals_is_no_trajectory(write, ids):
    text = table(id=ids, frame=WHEN, x=X)
    assert segments(read_series(write(text), dt=1)) == TRACKS
    with pytest.raises(InputError, match="line 62: 'Total' looks like a summary"):
        read_series(write(text + "Total,570,4.4\n\n"), dt=1)


def test_trackmate_with_its_four_rows_of_names(write):
    names = "ID,TRACK_ID,POSITION_X,POSITION_T,FRAME\n" + "Spot ID,Track ID,X,T,Frame\n" * 2
    order = np.random.default_rng(0).permutation(60)
    rows = table(order, False, a=np.arange(60), b=WHO, c=X, d=WHEN / 2, e=WHEN)
    series = read_series(write(names + ",,(micron),(sec),\n" + rows))
    assert (segments(series), series.dt, series.time_unit) == (TRACKS, 0.5, "s")


def test_a_count_of_all_rows_does_not_stretch_the_step(write):
    text = table(BY_FRAME, index=np.argsort(BY_FRAME), track=WHO, x=X)
    series = read_series(write("# dt: 0.5\n" + text))
    assert (segments(series), series.dt) == (TRACKS, 0.5)


def test_every_fifth_frame(write, warned):
    path = write(table(frame=5 * WHEN, track=WHO, x=X))
    assert read_series(path, dt=0.04).dt == 0.04
    assert "frame moves by 5" in warned.pop()
    assert read_series(write("# fps: 25\n" + path.read_text())).dt == 0.2


def test_a_signal_with_the_name_of_an_id(write, warned):
    path = write(table(x=X, run=(3 * X[::-1]).round()))
    read_series(path, dt=1)
    assert "run was taken for an id" in warned.pop()
    assert read_series(path, ["x", "run"], 1).values.shape == (60, 2)


def test_two_ids_combine(write):
    text = table(video_id=np.repeat([1, 1, 2], 20), track=np.repeat([1, 2, 1], 20), t=WHEN, x=X)
    assert segments(read_series(write(text))) == TRACKS


def test_more_tracks_than_the_first_rows_show(write):
    x = np.random.default_rng(1).normal(size=(3, 2500))
    text = table(frame=np.repeat(range(3), 2500), particle=np.tile(range(2500), 3), x=x.ravel())
    assert segments(read_series(write(text), dt=1)) == x.T.tolist()


@pytest.mark.parametrize("order", [slice(None), BY_FRAME])
def test_an_id_of_any_name_is_found_by_the_times(write, warned, order):
    path = write(table(order, time=WHEN / 4, fish=WHO, x=X))
    assert segments(read_series(path)) == TRACKS
    assert "each value of 'fish'" in warned.pop()
    assert segments(read_series(path, id="FISH")) == TRACKS


def test_id_and_time_by_position(write):
    path = write(table(BY_FRAME[::-1], False, x=X, who=WHO, when=WHEN / 4))
    series = read_series(path, id=2, time=3)
    assert (segments(series), series.dt) == (TRACKS, 0.25)


def test_none_turns_recognition_off(write):
    path = write(table(time=np.cumsum(X**2), run=WHO, x=X))
    assert segments(read_series(path, dt=1, id="none", time="none")) == [X.tolist()]


def test_rounded_times_of_several_tracks(write):
    series = read_series(write(table(track=WHO, time=((WHEN + WHO) / 30).round(2), x=X)))
    assert (segments(series), series.dt) == (TRACKS, pytest.approx(1 / 30, rel=0.01))


def test_times_that_start_again(write):
    series = read_series(write(table(time=WHEN + WHO / 100, x=X)))
    assert (segments(series), series.dt) == (TRACKS, 1)


def test_stated_segments_part_times_that_run_on(write):
    series = read_series(write("Segments,3,SegmentSize,20\n" + table(Time=np.arange(60), Ampl=X)))
    assert (segments(series), series.time_unit) == (TRACKS, "s")


@pytest.mark.parametrize(
    "suspect",
    [
        WHO, WHO[BY_FRAME], WHEN, WHEN * 0.05, np.cumsum(X**2), np.arange(60) * 0.1,
        np.arange(60)[::-1], np.random.default_rng(1).permutation(60),
    ],
    ids=["ids", "cycle", "count", "clock", "uneven", "ramp", "countdown", "shuffled"],
)  # fmt: skip
@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("at", [0, 1, 2])
def test_no_clock_counter_or_id_is_a_channel_without_a_word(write, warned, suspect, header, at):
    columns = [("a", X), ("b", X[::-1])]
    columns.insert(at, ("k", suspect))
    try:
        series = read_series(write(table(header=header, **dict(columns))), dt=0.1)
    except InputError as error:
        assert "`id`" in str(error) or "irregular" in str(error)
    else:
        assert series.dimension == 2 or any("was read as a channel" in w for w in warned)
    warned.clear()


def test_an_id_that_changes_only_late_is_noticed(write, warned):
    x = np.random.default_rng(1).normal(size=6000)
    read_series(write(table(x=x, fish=np.repeat([3, 1], 3000))), dt=1)
    assert "fish only falls" in warned.pop()


def test_interleaved_labels_are_noticed(write, warned):
    path = write(table(x=X, fish=list("abc") * 20))
    read_series(path, dt=1)
    assert "fish cycles through 3 values" in warned.pop()
    assert segments(read_series(path, dt=1, id="fish")) == X.reshape(20, 3).T.tolist()


@pytest.mark.parametrize("name", ["n", "fluid", "cells", "step", "T"])
def test_counts_and_slow_waves_are_channels(write, name):
    rng = np.random.default_rng(2)
    counts, wave = 50 + rng.integers(-1, 2, 5000).cumsum(), np.sin(np.arange(5000) / 1500)
    series = read_series(write(table(**{"x": wave, name: counts})), dt=1)
    assert (series.names, len(series.starts)) == (("x", name), 1)


def test_positions_count_ids_as_they_always_did(write):
    path = write(table(particle=WHO, frame=WHEN, x=X, y=-X))
    assert read_series(path, [2, 3], 1).names == ("x", "y")
    with pytest.raises(InputError, match="'particle' and tells trajectories apart"):
        read_series(path, [1, 2], 1)


def test_channels_with_times_of_their_own(write, warned):
    path = write(table(header=False, s=np.arange(60) / 2, a=X, t=np.arange(60) / 2 + 3, b=-X))
    assert read_series(path).dimension == 2
    assert "differ by up to 3" in warned.pop()


@pytest.mark.parametrize("form", ["{t}\t{a}\t{b}", "\t{a}\t{b}"])
def test_a_header_before_each_segment(write, form):
    def text(*steps):
        parts = [labview(np.c_[x, x[::-1]], s, form) for x, s in zip(TRACKS, steps, strict=True)]
        first = parts[0].replace("Tab\n", "Tab\nMulti_Headings\tYes\n")
        return first + "".join(part[part.index("\t\nChannels") :] for part in parts[1:])

    assert segments(read_series(write(text(0.5, 0.5, 0.5)))) == TRACKS
    with pytest.raises(InputError, match="changes its step"):
        read_series(write(text(0.5, 0.5, 0.25)))


def test_uneven_times_win_over_an_even_header(write):
    text = labview(np.c_[X, -X][:12], 0.5).replace("\n2.000000000e+00", "\n2.2")
    with pytest.raises(InputError, match="irregular"):
        read_series(write(text))


@pytest.mark.parametrize(
    ("text", "keys", "key", "message"),
    [
        (table(track=WHO, frame=WHEN // 2, x=X), {}, None, "line 3: the time 0 is repeated"),
        (table(track=WHO, t=WHEN * np.sqrt(WHO), x=X), {}, None, "irregular"),
        (table(track=WHO, t=WHEN * np.repeat([1, 1, 2], 20), x=X), {}, None, "irregular"),
        (table(BY_FRAME, frame=WHEN, x=X), {}, None, "0 is repeated.*`id`"),
        (table(k=WHO, x=X), {"id": "x"}, "id", "no two rows"),
        (table(fish=WHO, x=X), {"id": "fsh"}, "id", "Did you mean fish"),
        (table(k=["a"] * 60, x=X), {"time": "k"}, "time", "no numbers or dates"),
        (table(k=WHO, x=X), {"time": 1, "id": 1}, "time", "same column"),
        (table(x=X), {"time": [1, 2]}, "time", "one column"),
        (table(x=X), {"id": True}, "id", "names or positions"),
        (table(x=X), {"layout": "row"}, "layout", "Did you mean rows"),
        (table(x=X), {"missing": {}}, "missing", "a number, a word"),
        (table(x=X), {"period": 0}, "period", "above 0"),
        (table(x=X), {"period": [1, 2]}, "period", "one for each"),
        (table(x=X), {"sheet": 1}, "sheet", "no workbook"),
        (table(x=X), {"colums": 1}, "colums", "Did you mean columns"),
        ("1.5,2,3,4\n2,x,1,4\n", {"layout": "rows"}, None, "line 2: 'x' in cell 2"),
        ("1.5,2,1,4\nx,2,1,4\n1,3,2,1\n", {"layout": "rows"}, None, "line 2: 'x' is not a number"),
    ],
    ids=range(18),
)
def test_refusal(write, text, keys, key, message):
    with pytest.raises(InputError, match=message) as caught:
        read_series(write(text), dt=1, **keys)
    assert caught.value.key == key


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("header", [True, False, [f"t{i}" for i in range(20)]])
def test_rows_from_a_data_frame(write, index, header):
    path = write(pd.DataFrame(TRACKS).to_csv(index=index, header=header))
    assert segments(read_series(path, dt=1, layout="rows")) == TRACKS


def test_a_blank_first_cell_of_a_row_is_a_gap(write):
    series = read_series(write("1.5,2,0.5\n,3,1.5\n2,,1,4\n"), dt=1, layout="rows")
    assert segments(series) == [[1.5, 2, 0.5], [3, 1.5], [2], [1, 4]]


def test_a_last_row_of_times(write):
    text = pd.DataFrame([*TRACKS, np.arange(20) / 4]).to_csv(index=False, header=False)
    series = read_series(write(text), layout="rows")
    assert (segments(series), series.dt) == (TRACKS, 0.25)


def test_rows_of_arrays(tmp_path):
    np.save(tmp_path / "a.npy", X.reshape(20, 3))
    np.save(tmp_path / "b.npy", X.reshape(3, 10, 2))
    np.savez(tmp_path / "c.npz", t_ms=np.arange(20) / 2, x=TRACKS, y=np.negative(TRACKS))
    assert list(read_series(tmp_path / "a.npy", dt=1, layout="rows").lengths) == [3] * 20
    assert_array_equal(
        read_series(tmp_path / "b.npy", dt=1, layout="rows").segments, X.reshape(3, 10, 2)
    )
    series = read_series(tmp_path / "c.npz", layout="rows")
    assert (segments(series), series.names, series.dt, series.time_unit) == (
        TRACKS,
        ("x", "y"),
        0.5,
        "ms",
    )


def test_a_wide_table_points_to_rows(write, warned):
    read_series(write(pd.DataFrame(TRACKS).to_csv(index=False, header=False)), dt=1)
    assert "layout=rows" in warned.pop()
    read_series(write(table(a=X, b=-X)), dt=1, layout="rows")
    assert "layout=columns" in warned.pop()


def test_rows_of_one_capture_are_channels(write):
    text = pd.DataFrame({"time (ns)": np.arange(60) / 40, "A": X, "B": -X}).T.to_csv(header=False)
    series = read_channels(write(text), layout="rows").series
    assert_array_equal(series.values, np.c_[X, -X])
    assert (series.names, series.dt) == (("A", "B"), 0.025)


@pytest.mark.parametrize(
    ("cell", "missing"),
    [
        ("0.000", 0),
        ("-999", [-999, 9]),
        ("lost", "lost"),
        ("-inf", np.inf),
        ("∞", None),
        ("-∞", None),
    ],
)
def test_marks_of_a_gap(write, cell, missing):
    series = read_series(write(f"time,a\n0,1.5\n1,{cell}\n2,3\n3,{cell}\n4,2\n"), missing=missing)
    assert (list(series.ticks), list(series.values[:, 0])) == ([0, 2, 4], [1.5, 3, 2])


def test_a_mark_in_single_precision(tmp_path):
    np.save(tmp_path / "a.npy", np.float32([1, -999.9, 2]))
    assert len(read_series(tmp_path / "a.npy", dt=1, missing=-999.9)) == 2


def test_many_overloads_get_a_warning(write, warned):
    read_series(write(table(x=np.where(np.arange(60) % 4, X, 9.9e37))), dt=1)
    assert "25.0% of the samples are marked as overload" in warned.pop()


def test_angles_are_unwrapped_within_each_trajectory(write):
    angles = 170 + np.cumsum(20 * X.reshape(3, 20) + 30, axis=1) - 30 - 20 * X[::20, None]
    text = table(track=WHO, angle=(angles.ravel() + 180) % 360 - 180, size=1000 * X)
    source = TimeSeries(path=str(write(text)), dt=1, period=[360, None])
    assert_allclose(source.read().series.values, np.c_[angles.ravel(), 1000 * X])


def test_a_period_in_the_wrong_unit(write, warned):
    read_series(write(table(angle=40 * X)), dt=1, period=2 * np.pi)
    assert "turns may be miscounted" in warned.pop()


def test_files_in_other_units_of_voltage_are_converted(write):
    paths = [write(f"time,a ({unit})\n0,1\n2,3\n", f"{unit}.csv") for unit in ("mV", "V")]
    assert segments(read_series(paths)) == [[1, 3], [1000, 3000]]
