"""The same numbers, however the text is laid out."""

import gzip

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from laserkoop.problems import InputError, listening
from laserkoop.readers import delimited
from laserkoop.readers.files import read_file
from table_layouts import QUICK

VALUES = [[1.5, -2.0], [0.25, 4.0], [-3.0, 0.5], [2.0, 1.0]]


def rows(form):
    return "".join(form.format(i=i, t=2 * i, a=a, b=b) + "\n" for i, (a, b) in enumerate(VALUES))


TIMED, BARE = rows("{t},{a},{b}"), rows("{a},{b}")
LAYOUTS = {
    "units in brackets": ("time (ns),C1,C2\n" + TIMED, "C1 C2", 2, "ns"),
    "unit as a suffix": ("time_us,a [V],b [V]\n" + TIMED, "a b", 2, "µs"),
    "units row": ("x-axis,1,2\nsecond,Volt,Volt\n" + TIMED, "1 2", 2, "s"),
    "units row with dashes": ("t,a,b\nms,-,-\n" + TIMED, "a b", 2, "ms"),
    "no header": (TIMED, "x1 x2", 2, ""),
    "time last": ("a,b,Time\n" + rows("{a},{b},{t}"), "a b", 2, ""),
    "time twice": ("t,a,t,b\n" + rows("{t},{a},{t},{b}"), "a b", 2, ""),
    "index and time": (",time/ps,a,b\n" + rows("{i},{t},{a},{b}"), "a b", 2, "ps"),
    "labels": ("t,site,a,b\n" + rows('{t},"x, y",{a},{b}'), "a b", 2, ""),
    "step beside the names": (
        "X,A,B,Start,Increment,\nSequence,Volt,Volt,-3e-3,5e-06,\n" + rows("{i},{a},{b},"),
        "A B", 5e-6, "s",
    ),
    "step in the preamble": (
        "Model,Z\nHorizontal Units,ns\nSample Interval,0.04\n\na,b\n" + BARE, "a b", 0.04, "ns"
    ),
    "step right above": ("Sample Interval (s),4e-11\n" + BARE, "x1 x2", 4e-11, "s"),
    "rate in a comment": ("# Sampling rate: 40 GSa/s\n# a,b\n" + BARE, "a b", 25e-12, "s"),
    "settings in one comment": ("# gain=3, dt=0.5 ms\n" + BARE, "x1 x2", 0.5, "ms"),
    "settings in a row": ("Points,Sample rate,Gain\n4,1000,2\nx,a,b\n" + rows("{i},{a},{b}"),
                          "a b", 1e-3, "s"),
    "repeated names": (
        '"Points =",4,\n"Data","A1","A2"\n"Gain = ",10,1\n"Time (s)","U (V)","U (V)"\n'
        + TIMED + ",,\n", "A1 A2", 2, "s",
    ),
    "settings beside the table": (
        "Record Length,4,,0,1.5,-2\nHorizontal Units,s,,2,0.25,4\n,,,4,-3,0.5\n,,,6,2,1\n",
        "x1 x2", 2, "s",
    ),
    "aligned": ("# time (ms)   a   b\n" + rows("{t:6} {a:8} {b:8}  "), "a b", 2, "ms"),
    "remark under the names": ("t,a,b\n# calibrated, twice, today\n" + TIMED, "a b", 2, ""),
    "separator line": ("sep=;\nt;a;b\n" + rows("{t};{a};{b}"), "a b", 2, ""),
    "formulas and tags": ("t,=SUM(A1),<b>\n" + TIMED, "=SUM(A1) <b>", 2, ""),
}  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout(write, layout):
    text, names, dt, unit = LAYOUTS[layout]
    reading = read_file(write(text))
    series = reading.series
    assert_array_equal(series.values, VALUES)
    assert (" ".join(series.names), series.dt, series.time_unit) == (names, dt, unit)
    assert (reading.rows, len(series.starts)) == (4, 1)


@QUICK
@given(
    values=st.lists(
        st.tuples(*[st.floats(-1e6, 1e6)] * 2), min_size=3, max_size=30,
        unique_by=(lambda row: row[0], lambda row: row[1]),
    ),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32-le", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    title=st.sampled_from([[], ["Run 7, 21 °C", ""], ["# note"]]),
    extra=st.sampled_from([None, "", "# pause, 5 s"]),
    flags=st.sets(st.sampled_from(["trailing", "backwards", "quoted", "gzip", "small blocks"])),
)  # fmt: skip
def test_variations_combine(
    write, monkeypatch, values, marks, encoding, ending, title, extra, flags
):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 64 if "small blocks" in flags else 1 << 21)
    separator, decimal = marks
    table = [[repr(x).replace(".", decimal) for x in (i / 4, *row)] for i, row in enumerate(values)]
    table = [["time[µs]", "é", "b"], *(table[::-1] if "backwards" in flags else table)]
    quote = '"' * ("quoted" in flags)
    lines = [separator.join(quote + cell + quote for cell in row) for row in table]
    lines = [line + separator * ("trailing" in flags) for line in lines]
    if extra is not None:
        lines.insert(3, extra)
    raw = (ending.join(title + lines) + ending).encode(encoding)
    series = read_file(write(gzip.compress(raw) if "gzip" in flags else raw)).series
    assert_array_equal(series.values, values)
    assert (series.names, series.dt, series.time_unit) == (("é", "b"), 0.25, "µs")
    assert len(series.starts) == 1


@QUICK
@given(
    layout=st.sampled_from(sorted(LAYOUTS)),
    edits=st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 6), st.text(',;\t \n"#-.e019x:\0', max_size=4)),
        min_size=1, max_size=4,
    ),
)  # fmt: skip
def test_damage_is_read_or_refused_by_name(write, layout, edits):
    text = LAYOUTS[layout][0]
    for share, length, insert in edits:
        at = int(share * len(text))
        text = text[:at] + insert + text[at + length :]
    try:
        with listening(lambda message: None):
            assert np.isfinite(read_file(write(text)).series.values).all()
    except InputError as error:
        assert "data.csv" in str(error)


def test_one_column_with_decimal_commas(write):
    series = read_file(write("1,5\n-0,25\n3,05\n"), dt=1).series
    assert_array_equal(series.values, [[1.5], [-0.25], [3.05]])


def test_pairs_of_whole_numbers_are_ambiguous_without_names(write, warned):
    assert read_file(write("a,b\n12,130\n14,127\n11,125\n"), dt=1).series.dimension == 2
    assert warned == []
    assert read_file(write("12,130\n14,127\n11,125\n"), dt=1).series.dimension == 2
    assert "line 1: '12,130' could be" in warned.pop()


def test_a_comma_that_may_group_thousands_is_reported(write, warned):
    read_file(write("t\ta\n0\t1,200\n2\t3,450\n4\t2,100\n"))
    assert "thousands" in warned.pop()


def test_what_is_skipped_is_described(write):
    text = "Run 7\nt (s),site,a\n0,x,1.5\n# pause\n1,x,2.5\n2,x,\n3,x,1\n6,x,2\n"
    assert read_file(write(text)).describe().splitlines() == [
        "data.csv: 5 rows × 1 column (a), step 1 s (from column 't'), "
        "2 gaps of 3 samples in all, 1 incomplete row left out.",
        "  Skipped 1 line above the table.",
        "  Not used: site (text).",
        "  Skipped 1 blank or comment line in the table.",
    ]


def test_a_first_row_that_may_be_default_names_is_reported(write, warned):
    assert read_file(write("0,1\n" + BARE), dt=1).rows == 5
    assert "line 1: 0, 1 was read as data" in warned.pop()
    assert read_file(write(",0,1\n" + rows("{i},{a},{b}")), dt=1).rows == 4
