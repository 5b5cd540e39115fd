"""The classifier is at chance on records of one law, and sees what distributions cannot."""

import numpy as np
import pytest
from scipy import signal, stats
from sklearn.ensemble import HistGradientBoostingClassifier
from threadpoolctl import threadpool_limits

from laserkoop import Series
from laserkoop.analysis.boosting import log_odds
from laserkoop.analysis.classifier import accuracies

pytestmark = pytest.mark.filterwarnings("error")


def relaxing(seed, rows=64_000, columns=2, kept=0.9, draw="standard_normal"):
    """Of unit variance, whatever it keeps from step to step."""
    random = np.random.default_rng(seed)
    kicks = {
        "standard_normal": lambda: random.normal(size=(rows, columns)),
        "laplace": lambda: random.laplace(scale=0.5**0.5, size=(rows, columns)),
    }[draw]()
    return Series(signal.lfilter([np.sqrt(1 - kept**2)], [1, -kept], kicks, axis=0), 1)


def test_the_trees_do_as_well_as_scikit_learns():
    random = np.random.default_rng(0)
    rows = random.normal(size=(8000, 10))
    labels = rows[:, 0] ** 2 + rows[:, 1] * rows[:, 2] + random.normal(size=8000) > 1
    ours = np.mean((log_odds(rows[:4000], labels[:4000], rows[4000:]) > 0) == labels[4000:])
    with threadpool_limits(1):
        library = HistGradientBoostingClassifier(max_iter=40).fit(rows[:4000], labels[:4000])
        assert ours > library.score(rows[4000:], labels[4000:]) - 0.02 > 0.7


@pytest.mark.parametrize("columns", [1, 2, 20])
def test_records_of_one_law_are_at_chance(columns):
    found = accuracies(relaxing(0, columns=columns), relaxing(1, columns=columns))
    assert found == {1: pytest.approx(0.5, abs=0.035), 10: pytest.approx(0.5, abs=0.1)}


def test_a_shift_is_told_as_often_as_theory_allows():
    """The mean of 16 white points has a deviation of 1/4, so half the shift is one deviation."""
    record, unseen = (relaxing(seed, columns=1, kept=0) for seed in (0, 1))
    found = accuracies(record.with_values(record.values + 0.5), unseen)
    assert found[1] == pytest.approx(stats.norm.cdf(1), abs=0.035)


@pytest.mark.parametrize("change", [{"kept": 0.8}, {"draw": "laplace"}])
def test_it_sees_dynamics_that_leave_the_variance_alone(change):
    assert accuracies(relaxing(0, **change), relaxing(1))[1] > 0.7


@pytest.mark.parametrize("unit", [1e-150, 1e150])
def test_units_do_not_matter(unit):
    plain = [relaxing(0, 8000, kept=0.8), relaxing(1, 8000)]
    scaled = [one.with_values(unit * one.values) for one in plain]
    assert accuracies(*scaled) == pytest.approx(accuracies(*plain), abs=0.02)


def test_no_window_crosses_a_gap():
    values = relaxing(0, 40_000, kept=0.999).values.reshape(-1, 20, 2)
    shuffled = np.random.default_rng(0).permutation(values).reshape(-1, 2)
    unseen, starts = Series(values.reshape(-1, 2), 1), np.arange(0, 40_000, 20)
    assert accuracies(Series(shuffled, 1, starts=starts), unseen) == {
        1: pytest.approx(0.5, abs=0.1)
    }
    assert accuracies(Series(shuffled, 1), unseen)[1] > 0.65


def test_a_frozen_record_is_told_and_a_short_one_is_not_scored():
    frozen = Series(np.ones((1000, 2)), 1, holds="pair")
    unseen = Series(np.tanh(relaxing(0, 1000).values), 1, holds="pair")
    assert accuracies(frozen, unseen)[1] > 0.9
    assert accuracies(frozen, unseen.select(slice(300))) == {}
