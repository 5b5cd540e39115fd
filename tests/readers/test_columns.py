import pytest

from laserkoop.problems import InputError
from laserkoop.readers.files import read_file

BODY = "\n0,1.5,20,300\n2,2.5,10,100\n4,0.5,30,200\n"


@pytest.mark.parametrize(
    ("header", "columns", "first"),
    [
        ("time,CH 1,CH 2,CH 3", ["ch3", "CH 1"], [300, 1.5]),
        ("time,CH 1,CH 2,CH 3", [3, 1], [300, 1.5]),
        ("time,CH 1,CH 2,CH 3", "2", [20]),
        ("time,a (V),b (V),c (V)", "B (V)", [20]),
        ("time,a,A,c", "A", [20]),
        ("time,1,2,3", [1, 2], [1.5, 20]),
        ("time,2,3,4", ["2"], [1.5]),
        ("time,2,3,4", [4], [300]),
        ("", ["x2"], [20]),
    ],
)
def test_choice(write, header, columns, first):
    assert list(read_file(write(header + BODY), columns).series.values[0]) == first


@pytest.mark.parametrize(
    ("header", "columns", "message"),
    [
        ("time,2,3,4", [2], "name of one channel and the position of another"),
        ("time,U,U,c", ["U"], "fits several"),
        ("time,a,b,c", [0], "count from 1"),
        ("time,a,b,c", [4], "1: 'a', 2: 'b', 3: 'c'"),
        ("time,left,right,c", ["rigth"], "Did you mean right"),
        ("time,a,b,c", ["time"], "not a channel"),
        ("time,a,b,c", ["a", 1], "twice"),
        ("time,a,b,c", [1.5], "names or positions"),
        ("time,a,b,c", [], "names or positions"),
    ],
)
def test_doubtful_choice_is_refused(write, header, columns, message):
    with pytest.raises(InputError, match=message) as caught:
        read_file(write(header + BODY), columns)
    assert caught.value.key == "columns"


def test_naming_a_ramp_makes_it_a_channel(write):
    path = write("ramp,a,b,c" + BODY)
    assert read_file(path).series.names == ("a", "b", "c")
    assert read_file(path, ["ramp", "a"], dt=1).series.names == ("ramp", "a")


def test_x_and_t_can_be_channels(write):
    series = read_file(write("x,T\n0.3,21\n0.1,23\n0.4,22\n0.2,24\n"), dt=1).series
    assert series.names == ("x", "T")


def test_faults_in_other_columns_do_not_matter(write):
    series = read_file(write("time,a,b\n0,1,5\n1,3,oops\n2,2,\n"), "a").series
    assert list(series.ticks) == [0, 1, 2]


def test_a_slowly_rising_signal_is_not_the_time(write, warned):
    text = "".join(f"{(1 + i / 1e4) ** 2},{i * i % 7}.5\n" for i in range(200))
    assert read_file(write(text), dt=1).series.dimension == 2
    assert "only rises" in warned.pop()
