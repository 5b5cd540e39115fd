import numpy as np
import pytest
from numpy.testing import assert_array_equal

from laserkoop.problems import InputError
from laserkoop.readers.channels import read_channels

BODY = "\n0,1,5\n25e-12,3,4\n50e-12,2,6\n"


def channel(times, header="time (ns),U"):
    """Each value is its time plus a half, so a wrong pairing shows."""
    return header + "\n" + "".join(f"{t},{t + 0.5}\n" for t in times)


def test_times_without_a_unit_are_seconds(write):
    reading = read_channels(write("time,I1,I2" + BODY))
    assert (reading.series.dt, reading.series.time_unit) == (0.025, "ns")
    assert "seconds are assumed" in reading.describe()


def test_given_step_is_in_ns_and_wins(write, warned):
    path = write("time (s),I1,I2" + BODY)
    assert read_channels(path, dt_ns=0.025).series.dt == 0.025
    assert warned == []
    assert read_channels(path, dt_ns=0.05).series.dt == 0.05
    assert "0.025 ns" in warned.pop()


def test_an_unknown_unit_is_not_taken_for_seconds(write):
    path = write("time (ticks),I1,I2" + BODY)
    with pytest.raises(InputError, match="unknown unit, 'ticks'"):
        read_channels(path)
    assert read_channels(path, dt_ns=2).series.dt == 2


def test_more_than_two_channels_need_a_choice(write):
    path = write("time (ns),A,B,C\n0,1,2,3\n1,3,1,2\n2,2,3,1\n")
    with pytest.raises(InputError, match="1: 'A', 2: 'B', 3: 'C'") as caught:
        read_channels(path)
    assert caught.value.key == "columns"
    assert read_channels(path, [3, "a"]).series.names == ("C", "A")


@pytest.mark.parametrize(
    ("left", "right", "shared"),
    [
        (range(6), range(2, 9), [2, 3, 4, 5]),
        (range(2, 9), range(6), [2, 3, 4, 5]),
        ([0, 1, 2, 4, 5, 6, 7], [1, 2, 3, 4, 6, 7], [1, 2, 4, 6, 7]),
    ],
)
def test_two_files_are_aligned_by_time(write, warned, left, right, shared):
    series = read_channels([write(channel(left), "l.csv"), write(channel(right), "r.csv")]).series
    assert_array_equal(series.values, [[t + 0.5] * 2 for t in shared])
    assert list(series.ticks - series.ticks[0] + shared[0]) == shared
    assert series.names == ("l", "r")
    assert "cover different times" in warned.pop()


def test_an_empty_cell_in_one_file_is_a_gap_in_both(write):
    left, right = channel(range(5)), channel(range(5)).replace("2.5", "")
    series = read_channels([write(left, "l.csv"), write(right, "r.csv")]).series
    assert list(series.ticks) == [0, 1, 3, 4]


def test_a_stated_start_aligns_indexed_files(write, warned):
    header = "X,U,Start,Increment\nSequence,Volt,{},1e-9"
    paths = [write(channel(range(5), header.format(t)), f"{t}.csv") for t in ("0", "2e-9")]
    assert_array_equal(read_channels(paths).series.values, [[2.5, 0.5], [3.5, 1.5], [4.5, 2.5]])
    assert "start 2 apart" in warned.pop()


@pytest.mark.parametrize(
    ("right", "message"),
    [
        (channel(range(0, 10, 2)), "one step"),
        (channel(range(20, 25)), "share no times"),
        ("U\n1.5\n0.5\n2.5\n", "one length"),
        (None, "only U"),
    ],
)
def test_files_that_do_not_pair(write, right, message):
    paths = [write(channel(range(5)), "l.csv"), *([write(right, "r.csv")] if right else [])]
    with pytest.raises(InputError, match=message) as caught:
        read_channels(paths, dt_ns=1)
    assert caught.value.key == "path"


def test_a_start_between_samples_is_given_as_a_skew(write, warned):
    read_channels([write(channel(range(5)), "l"), write(channel(np.arange(5) + 0.05), "r")])
    assert "add -50.0 to data.skew_ps" in warned.pop()
