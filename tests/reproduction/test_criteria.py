"""Each criterion on synthetic data whose answer is known, both ways, over several draws."""

import numpy as np
import pytest
from scipy import signal

from laserkoop.analysis.leadership import Leadership, fit_power_law
from laserkoop.reproduction import criteria
from laserkoop.series import Series

DELAY, DT, FITTED = 36.64, 0.1, (4, 183)
DRAWS = range(6)


def lead_of(difference):
    return Leadership(Series(np.column_stack([difference, 0 * difference]), DT), DELAY)


def wandering(seed, memory=50, rows=60_000):
    """Unit variance, and correlated over `memory` samples."""
    kept = np.exp(-1 / memory)
    noise = np.random.default_rng(seed).standard_normal(rows)
    return signal.lfilter([np.sqrt(1 - kept**2)], [1, -kept], noise)


def power_law(seed, exponent=1.5, count=1500):
    lengths = np.arange(1, 20_000)
    chances = lengths**-exponent
    return np.random.default_rng(seed).choice(lengths, count, p=chances / chances.sum())


def with_bump(seed, at_ns, count=150):
    extra = np.random.default_rng(seed + 100).normal(at_ns / DT, 0.1 * at_ns / DT, count)
    return np.concatenate([power_law(seed), extra.astype(np.int64)])


def decay_of(spells):
    return criteria.decay(spells, fit_power_law(spells, *FITTED))


def bump_of(spells):
    return criteria.bump(spells, fit_power_law(spells, *FITTED), DELAY, DT)


@pytest.mark.parametrize(("offset", "sign"), [(0.6, 1), (-0.6, -1), (0.0, 0)])
def test_a_shift_is_found_with_its_sign_and_only_where_there_is_one(offset, sign):
    found = [criteria.shift(lead_of(0.03 * (wandering(seed) + offset))) for seed in DRAWS]
    assert [one.sign for one in found] == [sign] * len(DRAWS)
    assert np.median([one.width for one in found]) == pytest.approx(0.03 * 2.355, rel=0.05)


def test_the_accidental_peak_of_a_slow_series_seldom_passes_for_a_shift():
    found = [criteria.shift(lead_of(wandering(seed, 200, 20_000))) for seed in range(40)]
    assert sum(abs(one.mode) > criteria.LEAST_SHIFT * one.width for one in found) >= 15
    assert sum(abs(one.sign) for one in found) <= 2


def test_a_skewed_distribution_that_peaks_at_zero_is_no_shift():
    values = np.random.default_rng(0).laplace(size=60_000)
    assert criteria.shift(lead_of(np.where(values > 0, 1.1 * values, values))).sign == 0


def test_a_shift_too_small_to_see_does_not_count():
    found = criteria.shift(lead_of(np.random.default_rng(0).laplace(0.05, 1, 300_000)))
    assert found.low > 0
    assert found.sign == 0


@pytest.mark.parametrize("exponent", [1.0, 1.5, 2.0])
def test_a_power_law_passes_with_its_exponent(exponent):
    for seed in DRAWS:
        found = decay_of(power_law(seed, exponent))
        assert found.is_power_law
        assert found.law.exponent == pytest.approx(exponent, abs=4 * found.law.exponent_se)


@pytest.mark.parametrize("mean", [5, 30, 300, 3000])
def test_an_exponential_is_no_power_law(mean):
    for seed in DRAWS:
        assert not decay_of(np.random.default_rng(seed).geometric(1 / mean, 1500)).is_power_law


def test_beating_the_exponential_is_not_enough():
    found = decay_of(np.concatenate([power_law(0), np.full(500, 4), np.full(100, 150)]))
    assert found.preference > 100
    assert not found.is_power_law


def test_a_few_spells_prove_no_power_law():
    assert not decay_of(np.array([4] * 12 + [5, 5, 6, 7, 9, 12, 20, 50, 170])).is_power_law


def test_exponents_differ_only_by_a_gap_that_is_wide_and_certain():
    def law(exponent, seed, count):
        return fit_power_law(power_law(seed, exponent, count), *FITTED)

    assert criteria.exponents_differ(law(1.5, 0, 3000), law(1.1, 1, 3000))
    assert not criteria.exponents_differ(law(1.5, 0, 100_000), law(1.4, 1, 100_000))
    vague = law(1.5, 0, 3000)._replace(exponent_se=0.3)
    assert not criteria.exponents_differ(vague, law(1.1, 1, 3000))


@pytest.mark.parametrize(("at_ns", "at_delay"), [(40, True), (130, False)])
def test_a_bump_is_found_where_it_is(at_ns, at_delay):
    for seed in DRAWS:
        found = bump_of(with_bump(seed, at_ns))
        assert found.length == pytest.approx(at_ns, rel=0.1)
        assert found.rises
        assert found.at_delay == at_delay


@pytest.mark.parametrize("count", [200, 1500, 20_000])
def test_a_plain_power_law_has_no_bump(count):
    assert not any(bump_of(power_law(seed, count=count)) for seed in DRAWS)


def test_an_exponential_has_no_bump():
    assert not any(bump_of(np.random.default_rng(seed).geometric(0.005, 1500)) for seed in DRAWS)


def test_a_slow_exponential_tail_is_a_shoulder_that_does_not_rise():
    for seed in DRAWS:
        tail = np.random.default_rng(seed + 100).geometric(1 / 2000, 500)
        assert not bump_of(np.concatenate([power_law(seed), tail])).rises


def test_redrawing_from_the_power_law_removes_a_bump():
    spells = with_bump(0, 130)
    redrawn = criteria.without_bump(spells, fit_power_law(spells, *FITTED), seed=0)
    assert len(redrawn) == len(spells)
    assert bump_of(redrawn) is None
    assert decay_of(redrawn).is_power_law


def test_the_colouring_is_brightest_among_the_rarest_bins_of_a_plain_power_law():
    spells = power_law(0)
    points = criteria.colouring(spells)
    assert points.probability.sum() == pytest.approx(1)
    assert points.probability[points.crowding.argmax()] == 1 / len(spells)


@pytest.mark.parametrize("spells", [[], [3], [1, 5, 9, 40]])
def test_the_colouring_copes_with_points_that_span_no_plane(spells):
    points = criteria.colouring(np.array(spells, dtype=np.int64))
    assert points.samples.tolist() == spells
    assert np.isfinite(points.crowding).all()


def test_agreement_counts_both_errors():
    assert criteria.agree(0.0, 0.3, 0.99, 0.4)
    assert not criteria.agree(0.0, 0.3, 1.01, 0.4)
