"""Broken files get a message with the file, the line and the cause."""

import gzip
import pickle

import numpy as np
import pytest

from laserkoop.problems import InputError
from laserkoop.readers import delimited, limits
from laserkoop.readers.files import read_file

LONG = "time,a,b\n" + "".join(f"{i},{np.sin(i):.4e},{np.cos(i):.4e}\n" for i in range(40))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no data"),
        ("time,a\n", "no table of numbers"),
        ("time,a\n0,1.5\n", "1 row with a time"),
        ("time,a\n0,1\n1,oops\n2,3\n", "line 3: 'oops' in column a is not a number"),
        ("time,a\n0,oops\n1,2\n2,3\n", "line 2: 'oops'"),
        ("time,a\noops,1.5\n1,2\n2,3\n", "line 2: 'oops'"),
        ("oops,1.5\n0,1\n2,2\n4,3\n", "line 1: 'oops'"),
        ("time,a,b\n0,1\n1,2,3\n2,3,1\n3,1,2\n", "line 2: '0,1' has 2 cells"),
        ("time,a\n0,1\n1,2,7\n2,3\n3,1\n", "line 3: '1,2,7' has 3 cells"),
        ("time,a\n0,1\n1,2\ntime,a\n2,3\n", "line 4: 'time,a' is text among|line 4: 'time'"),
        ("time,a\n0,1\n1,#DIV/0!\n2,3\n", "line 3: '#DIV/0!'"),
        ("time,a\n0,1\n\n1,inf\n2,3\n", "line 4: a is infinite"),
        ("time;a;b\n0;1,5;1 200\n1;2,5;1 300\n2;0,5;1 100\n", "line 2: '1 200'.*thousands"),
        ("time;a\n0;1,5\n1;1.200\n2;0,5\n", "line 3: '1.200'.*one decimal mark"),
        (LONG + "40,1.2", "line 42.*cut off"),
        (LONG + "40,1.2000e-01,3.1000e-", "line 42.*cut off"),
        (LONG + "40,1.2000e-01,3.1000e-0", "line 42.*cut off"),
        (LONG + "40,1.2000e-01,3.10", "line 42.*cut off"),
        (LONG + "\0" * 50, "line 42.*cut off"),
        (gzip.compress(LONG.encode())[:-30], "damaged or cut off"),
        (bytes(range(256)) * 4, "binary.*CSV"),
        (pickle.dumps([1.0, 2.0]), "pickle"),
        (b"MATLAB 7.3 MAT-file".ljust(512), "damaged, cut off or not a MATLAB v7.3"),
        (",".join(["1.5"] * 300) + "\n", "columns, and the limit is 256"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_message(write, content, message):
    with pytest.raises(InputError, match=message) as caught:
        read_file(write(content))
    assert "data.csv" in str(caught.value)


@pytest.mark.parametrize(
    ("content", "key", "message"),
    [
        ("a,b\n1.5,2\n0.5,3\n2.5,1\n", "dt", "no time column"),
        ("n,b\n0,2.5\n1,3\n2,1\n", "dt", "no time column"),
        ("dt=1 s\nSample rate=5 Hz\na\n1.5\n0.5\n", "dt", "two steps"),
        ("time,a,b\n0,1,0.2\n1,3,0.2\n2,2,0.2\n", "columns", "b in data.csv: it is constant"),
    ],
)
def test_the_remedy_is_an_argument(write, content, key, message):
    with pytest.raises(InputError, match=message) as caught:
        read_file(write(content))
    assert caught.value.key == key


def test_a_whole_last_line_needs_no_line_break(write):
    assert len(read_file(write(LONG.rstrip())).series) == 40


def test_lines_are_counted_across_blocks_and_comments(write, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 100)
    text = LONG.replace("\n5,", "\n# note\n\n5,")
    with pytest.raises(InputError, match="line 34: the time 29 is repeated"):
        read_file(write(text.replace("\n30,", "\n29,")))
    with pytest.raises(InputError, match="line 34: 'x'"):
        read_file(write(text.replace("\n30,", "\nx,")))


def test_too_many_rows_are_refused_before_the_rest_is_read(write, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 20_000)
    monkeypatch.setattr(limits, "MAX_ROWS", 10_000)
    lines = [f"{i:06},{i * i % 7}.5\n" for i in range(50_000)]
    lines[5_000] = "a fault that reading on would meet first\n"
    with pytest.raises(InputError, match="rows, and the limit is 10,000"):
        read_file(write("time,a\n" + "".join(lines)))


def test_too_many_bytes(write, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 800)
    for content in (LONG, gzip.compress(LONG.encode())):
        with pytest.raises(InputError, match="GB, and the limit is"):
            read_file(write(content))


def test_paths_that_are_no_file(write, tmp_path):
    write(LONG, "capture.csv")
    cases = [(tmp_path / "captur.csv", "Did you mean capture.csv"), (tmp_path, "folder")]
    for path, message in [*cases, (None, "must be a file"), ([], "must be a file")]:
        with pytest.raises(InputError, match=message) as caught:
            read_file(path)
        assert caught.value.key == "path"


def test_a_compressed_file_within_the_limit_is_not_refused(write, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 100_000)
    monkeypatch.setattr(limits, "MAX_ROWS", 60_000)
    text = "time,a\n" + "".join(f"{i:06},{i * i % 7}.5\n" for i in range(50_000))
    assert len(read_file(write(gzip.compress(text.encode(), 1))).series) == 50_000
