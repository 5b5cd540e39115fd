"""Steps, gaps and date-time stamps."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from laserkoop.problems import InputError
from laserkoop.readers.clock import find_grid
from laserkoop.readers.files import read_file


def timed(times):
    return "time;a\n" + "".join(f"{t};{i * i % 7}.5\n" for i, t in enumerate(times))


@settings(max_examples=40, derandomize=True, database=None, deadline=None)
@given(
    step=st.sampled_from([25e-12, 1 / 30, 0.12, 7.0]),
    start=st.floats(-1e4, 1e4),
    skips=st.dictionaries(st.integers(1, 99), st.integers(2, 10_000), max_size=12),
)
def test_grid_recovers_step_and_gaps(step, start, skips):
    ticks = np.cumsum([0] + [skips.get(row, 1) for row in range(1, 100)])
    grid = find_grid((start + ticks) * step, str)
    assert grid.step == pytest.approx(step, rel=1e-8)
    assert_array_equal(np.arange(100) if grid.ticks is None else grid.ticks, ticks)


@pytest.mark.parametrize("missing", ["", "NaN", "nan", "#N/A", "n/a", " ", "9.9e37"])
def test_missing_cell_is_a_gap(write, missing):
    reading = read_file(write(f"a,b\n1.5,2\n7,{missing}\n3,4.5\n-5,6\n"), dt=1)
    assert_array_equal(reading.series.values, [[1.5, 2], [3, 4.5], [-5, 6]])
    assert (list(reading.series.ticks), reading.rows) == ([0, 2, 3], 4)


@pytest.mark.parametrize(
    ("text", "ticks"),
    [
        ("a\n1.5\n\n2.5\n0.5\n\n\n", [0, 2, 3]),
        ("a\n\n1.5\n\n2.5\n\n0.5\n\n", [0, 1, 2]),
        ("a,b\n1.5,1\n,\n2.5,3\n\n0.5,2\n", [0, 2, 3]),
        ("NaN,NaN\n1.5,1\n2.5,3\n0.5,2\n", [1, 2, 3]),
        ("index,a\n0,1.5\n1,2.5\n4,0.5\n5,1\n", [0, 1, 4, 5]),
        ("time,a\n0,1.5\n1,2.5\n,7\n3,0.5\n4,1\n", [0, 1, 3, 4]),
    ],
)
def test_missing_rows(write, text, ticks):
    assert list(read_file(write(text), dt=1).series.ticks) == ticks


def test_sampling_may_resume_off_the_grid_after_a_pause(write):
    series = read_file(write(timed([0, 1, 2, 50.4, 51.4, 52.4]))).series
    assert (series.dt, list(series.ticks)) == (1, [0, 1, 2, 50, 51, 52])


def test_weekends_are_gaps_and_not_rounding(write):
    series = read_file(write(timed(day for day in range(140) if day % 7 < 5))).series
    assert (series.dt, len(series.starts)) == (1, 20)


def test_rounded_times(write):
    series = read_file(write(timed(f"{i / 30:.2f}" for i in range(600)))).series
    assert (series.dt, len(series.starts)) == (pytest.approx(1 / 30, rel=2e-4), 1)


@pytest.mark.parametrize("form", ["{:.4e}".format, lambda t: f"{np.float32(t + 1e-3):.8e}"])
def test_times_too_coarse_to_show_each_step(write, warned, form):
    series = read_file(write(timed(form(1e-6 + i * 25e-12) for i in range(3000)))).series
    assert (series.dt, len(series.starts)) == (pytest.approx(25e-12, rel=1e-4, abs=0), 1)
    assert "too few digits" in warned.pop()


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([0, 1, 2, 3.4, 4.4, 5.4], "line 5: the sampling is irregular"),
        ([5.4, 4.4, 3.4, 2, 1, 0], "line 4: the sampling is irregular"),
        ([0, 1, 2, 2, 3, 4], "line 5: the time 2 is repeated"),
        ([0, 1, 2, 3, 0, 1, 2], "line 6: the times 3 and 0 are out of order"),
        ([*range(30), *range(30, 90, 2)], "line 33: the sampling is irregular"),
        ([*range(0, 120, 4), *range(120, 270, 5)], "irregular"),
        (np.random.default_rng(0).exponential(size=99).cumsum(), "irregular"),
        ([3, 3, 3], "the time is 3 in every row"),
    ],
)
def test_uneven_times_are_refused(write, times, message):
    with pytest.raises(InputError, match=message):
        read_file(write(timed(times)))


@pytest.mark.parametrize(
    ("stamps", "dt"),
    [
        ("2024-01-31T23:59:59.9Z|2024-02-01T00:00:00.0Z|2024-02-01T00:00:00.1Z", 0.1),
        ("2024-03-31 01:00+01:00|2024-03-31 03:00+02:00|2024-03-31 04:00+02:00", 3600),
        ("01.02.2024 23:59:59,5|02.02.2024 00:00:00,0|02.02.2024 00:00:00,5", 0.5),
        ("1/2/2024 11:00 PM|1/3/2024 12:00 AM|1/3/2024 1:00 AM", 3600),
        ("1/2/2024 23:00|2/2/2024 0:00|2/2/2024 1:00", 3600),
        ("30 Jan 2024|31 Jan 2024|1 Feb 2024", 86400),
        ("2024-01-31;23:59:58|2024-01-31;23:59:59|2024-02-01;00:00:00", 1),
        ("10:00:00.000001|10:00:00.000002|10:00:00.000003", 1e-6),
    ],
)
def test_stamps(write, stamps, dt):
    series = read_file(write(timed(stamps.split("|")).partition("\n")[2])).series
    assert (series.dt, series.time_unit, list(series.ticks)) == (dt, "s", [0, 1, 2])
    assert_array_equal(series.values, [[0.5], [1.5], [4.5]])


@pytest.mark.parametrize(
    ("stamps", "message"),
    [
        ("01/01/2024|01/02/2024|01/03/2024", "line 3: '01/02/2024' could have the day or"),
        ("2023-02-27|2023-02-28|2023-02-29", "line 4: '2023-02-29' is not a date"),
    ],
)
def test_doubtful_dates_are_refused(write, stamps, message):
    with pytest.raises(InputError, match=message):
        read_file(write(timed(stamps.split("|"))))


def test_given_step_wins_with_a_warning(write, warned):
    path = write("time (ns),a\n0,1\n2,3\n4,2\n")
    assert read_file(path, dt=2).series.dt == 2
    assert warned == []
    series = read_file(path, dt=5).series
    assert (series.dt, series.time_unit) == (5, "ns")
    assert "is 2 ns" in warned.pop()


def test_times_win_over_the_preamble_with_a_warning(write, warned):
    assert read_file(write("Sample rate,1 kHz\ntime (ms),a\n0,1\n2,3\n4,2\n")).series.dt == 2
    assert "0.001 s" in warned.pop()


def test_default_unit_serves_only_if_the_file_has_none(write):
    for header, unit in [("time", "s"), ("time (ms)", "ms")]:
        path = write(f"{header},a\n0,1\n2,3\n4,2\n")
        assert read_file(path, default_unit="s").series.time_unit == unit
