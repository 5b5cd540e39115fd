"""Several trajectories, and what reading reports."""

from contextlib import contextmanager

import pytest
from numpy.testing import assert_array_equal

from laserkoop.problems import InputError
from laserkoop.readers import delimited
from laserkoop.readers.files import read_file, read_series
from laserkoop.support import progress

FIRST = "time (ns),a,b\n0,1,5\n500,3,4\n1000,2,6\n"


class Recorder:
    def __init__(self):
        self.said, self.amounts, self.total = [], [], None

    def say(self, message):
        self.said.append(message)

    @contextmanager
    def task(self, label, total):
        self.total = total
        yield self.amounts.append


def test_files_are_separate_trajectories_matched_by_name_and_unit(write):
    second = write("time (us),B,A\n0,9,7\n0.5,8,6\n", "é, [2].csv")
    with progress.showing(display := Recorder()):
        series = read_series([write(FIRST), str(second)])
    assert_array_equal(series.values, [[1, 5], [3, 4], [2, 6], [7, 9], [6, 8]])
    assert (list(series.starts), series.dt, series.time_unit) == ([0, 3], 500, "ns")
    assert [line.partition(":")[0] for line in display.said] == ["data.csv", "é, [2].csv"]


def test_other_names_are_matched_by_position_with_a_warning(write, warned):
    assert len(read_series([write(FIRST), write(FIRST.replace(",b", ",c"), "c.csv")])) == 6
    assert "by position" in warned.pop()


@pytest.mark.parametrize(
    ("second", "message"),
    [(FIRST.replace("ns", "ms"), "other.csv 500 ms"), ("time,a\n0,1\n500,2\n", "same channels")],
)
def test_unlike_files_are_refused(write, second, message):
    with pytest.raises(InputError, match=message):
        read_series([write(FIRST), write(second, "other.csv")])


def test_progress_adds_up_to_the_file(write, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 10_000)
    path = write("".join(f"{i / 2},{i * i % 7}.5\n" for i in range(9_000)))
    with progress.showing(display := Recorder()):
        assert len(read_file(path).series) == 9_000
    assert sum(display.amounts) == display.total == path.stat().st_size
    assert len(display.amounts) > 3
    assert display.said == []
