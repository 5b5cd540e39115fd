import numpy as np
import pytest
from scipy import stats

import laserkoop as lk
from laserkoop.analysis.leadership import Leadership, distances, fit_power_law, scott_density
from laserkoop.support.distance import ks_distance


def leads(difference, delay=1.0):
    values = np.column_stack([difference, np.zeros(len(difference))])
    return Leadership(lk.Series(values, 0.5), delay)


def test_only_completed_spells_count():
    gap = np.nan
    lead = leads([1, -1, 1, 0, -1, 1, gap, 1, -1, 1, 1, 1, 1, -1, 1])
    assert lead.spell_lengths.tolist() == [1.0, 2.0]
    assert lead.leader_share == pytest.approx(9 / 14)
    assert lead.spell_peak_share == 0.5


def test_density_is_scipys_scott_kde():
    values = np.random.default_rng(0).standard_t(3, 4000)
    grid, density = scott_density(values)
    assert density[::20] == pytest.approx(stats.gaussian_kde(values)(grid[::20]), abs=5e-4)


def test_ks_distance_is_scipys_with_ties():
    first, second = np.random.default_rng(0).poisson([[3], [4]], (2, 500))
    assert ks_distance(first, second[:300]) == pytest.approx(stats.ks_2samp(first, second[:300])[0])


def test_peak_shift_is_the_mode_not_the_mean():
    random = np.random.default_rng(1)
    values = np.concatenate([random.normal(0.02, 0.01, 7000), random.normal(-0.3, 0.1, 3000)])
    assert leads(values).peak_shift == pytest.approx(0.02, abs=0.002)


@pytest.mark.parametrize("exponent", [1.3, 2.0])
def test_power_law_is_recovered(exponent):
    law = fit_power_law(np.random.default_rng(2).zipf(exponent, 50_000), 4, 180)
    assert abs(law.exponent - exponent) < 3 * law.exponent_se < 0.04
    assert law.probability(np.array(10)) == pytest.approx(stats.zipf.pmf(10, exponent), rel=0.03)


def test_a_lead_that_never_changes_gives_no_nan():
    lead = leads(np.ones(100))
    assert np.isfinite(list(lead.summary().values())).all()
    assert "spell_exponent" not in lead.summary()
    assert ks_distance(lead.spell_lengths, np.array([1.0])) == 1


def ring(leaders):
    """F is 0.2 for the laser that leads, and 0.9 for the others."""
    return Leadership(lk.Series(0.9 - 0.7 * np.eye(3)[leaders], 0.5, holds="ring"), 1.0)


def test_a_ring_has_each_lasers_share_and_spells():
    summary = ring([0, 1, 1, 0, 0, 0, 1, 1, 1, 1, 0, 2]).summary()
    assert [summary[f"leader_share_{n}"] * 12 for n in (1, 2, 3)] == pytest.approx([5, 6, 1])
    assert [summary[f"spells_{n}"] for n in (1, 2, 3)] == [2, 2, 0]
    assert [summary.get(f"mean_spell_ns_{n}") for n in (1, 2, 3)] == [1, 1.5, None]
    assert (summary["spells"], summary["spell_peak_share"]) == (4, 0.5)


def test_the_distance_between_rings_is_their_worst_lasers():
    # Laser 1 leads as often in both.
    assert distances(ring([0, 1, 1, 1]), ring([0, 1, 2, 2]))["leader"] == 0.5
