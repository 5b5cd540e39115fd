import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import laserkoop as lk
from laserkoop.analysis.autocorrelation import autocorrelation

masks = st.lists(st.booleans(), min_size=1, max_size=40).filter(any)


@given(masks)
def test_nan_rows_and_masks_make_the_same_gaps(present):
    clock = np.arange(len(present), dtype=float)
    with_nan = lk.Series(np.where(present, clock, np.nan), dt=0.5)
    selected = lk.Series(clock, dt=0.5).select(np.array(present))
    for series in (with_nan, selected):
        assert series.ticks.tolist() == np.flatnonzero(present).tolist()
        assert all((np.diff(segment[:, 0]) == 1).all() for segment in series.segments)
        assert len(series.starts) == np.sum(np.diff([0, *present]) == 1)


@given(masks, st.integers(0, 3), st.integers(0, 3))
def test_unbroken_rows_reach_no_gap(present, before, after):
    series = lk.Series(np.where(present, np.arange(len(present)), np.nan), dt=1)
    there = set(np.flatnonzero(present))
    expected = [t for t in sorted(there) if set(range(t - before, t + after + 1)) <= there]
    assert series.values[series.unbroken(before, after), 0].tolist() == expected


def test_joined_trajectories_stay_apart():
    joined = lk.Series.join([lk.Series([1, 2], 1), lk.Series([3, np.nan, 4], 1)])
    assert [segment.ravel().tolist() for segment in joined.segments] == [[1, 2], [3], [4]]
    assert joined.select(slice(1, None)).starts.tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("values", "dt", "cause"),
    [
        ([1, 2], 0, "dt must be above 0"),
        ([1, np.inf], 1, "infinities"),
        ([np.nan], 1, "no complete row"),
        (["a"], 1, "numbers"),
        ([1j], 1, "real"),
        (np.zeros((2, 2, 2)), 1, "shape"),
    ],
)
def test_bad_values_are_refused(values, dt, cause):
    with pytest.raises(lk.InputError, match=cause):
        lk.Series(values, dt)


def test_autocorrelation_does_not_cross_gaps(ornstein_uhlenbeck):
    series = ornstein_uhlenbeck(1.0, 2.0, dt=0.1, steps=20)
    assert autocorrelation(series, 10)[:, 0] == pytest.approx(
        np.exp(-0.1 * np.arange(11)), abs=0.03
    )


@pytest.mark.parametrize("shape", [(4,), (4, 1)])
def test_a_later_write_to_the_callers_array_changes_nothing(shape):
    values = np.zeros(shape)
    series = lk.Series(values, 1, names=np.array(["x"]))
    values[0] = 9
    assert not series.values.any() and series.names == ("x",)


@pytest.mark.parametrize("label", [{"names": ["b", "a"]}, {"time_unit": "s"}, {"holds": "pair"}])
def test_unlike_parts_are_not_joined(label):
    usual = {"names": ["a", "b"], "time_unit": "ns"}
    with pytest.raises(lk.InputError, match=f"must agree in {next(iter(label))}"):
        lk.Series.join([lk.Series([[1, 2]], 1, **usual), lk.Series([[1, 2]], 1, **usual | label)])


ONE = lk.Series(np.arange(100.0), 1)


@pytest.mark.parametrize(
    "call",
    [
        lambda: lk.Series([1, 2], 1, starts=[5]),
        lambda: lk.Series([1, 2], 1, starts=[0.5]),
        lambda: lk.Series([1, 2], 1, ticks=[0]),
        lambda: lk.Series([1, 2], 1, names=3),
        lambda: lk.Series([1, 2], 1, name=["x"]),
        lambda: lk.Series([1, 2]),
        lambda: lk.Series([[1, 2], [3]], 1),
        lambda: lk.Series([1, 2], 1, holds="pair"),
        lambda: lk.Series.join([]),
        lambda: lk.Series.join([np.ones(3)]),
        lambda: ONE.select([1, 2]),
        lambda: ONE.with_values([1, 2]),
        lambda: lk.lowpass(ONE.values),
        lambda: lk.lowpass(ONE, cutof=0.1),
        lambda: lk.highpass(ONE, 0.1, causal="no"),
        lambda: lk.dense_region(ONE.values),
        lambda: lk.load_model(None),
        lambda: lk.GEDMD().set_params(degre=2),
        lambda: lk.GEDMD().fit(ONE.values),
    ],
)
def test_a_wrong_argument_is_an_input_error(call):
    with pytest.raises(lk.InputError):
        call()
