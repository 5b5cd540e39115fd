import numpy as np
import pytest

from laserkoop.bandit.baselines import play_baseline, random_chooser, thompson_sampling
from laserkoop.bandit.rules import Rules


def test_the_random_chooser_earns_the_mean_of_the_arms_with_a_binomial_error():
    result = play_baseline(random_chooser, Rules(probabilities=(0.7, 0.1), cycles=400), seed=0)
    error = np.sqrt(0.4 * 0.6 / 1000 / 400)
    assert result.atr == pytest.approx(0.4, abs=4 * error)
    assert result.atr_se == pytest.approx(error, rel=0.15)
    assert result.estimates.mean(axis=0) == pytest.approx([0.7, 0.1], abs=0.005)
    assert result.correct_rate[500:].mean() == pytest.approx(0.5, abs=0.005)


def test_thompson_sampling_picks_an_arm_as_often_as_it_is_likely_to_be_the_better():
    # After one hit on arm 1, P(Beta(2, 1) > Beta(1, 1)) = 2/3.
    hits = np.tile([1.0, 0.0], (40_000, 1))
    arms = thompson_sampling(hits, np.zeros_like(hits), np.random.default_rng(0))
    assert np.mean(arms == 0) == pytest.approx(2 / 3, abs=0.01)


@pytest.mark.parametrize("probabilities", [(0.6, 0.4), (0.4, 0.6)])
def test_thompson_sampling_finds_the_better_arm_on_either_side(probabilities):
    result = play_baseline(thompson_sampling, Rules(probabilities=probabilities), seed=0)
    assert result.correct_rate[-100:].mean() > 0.97
    # Lai and Robbins: a regret of about 0.2 ln(1000) / KL(0.4, 0.6) = 17 hits.
    assert 0.6 - 0.017 < result.atr < 0.6


def test_the_seed_sets_the_game():
    rules = Rules(plays=50, cycles=10)
    first, again, other = (play_baseline(thompson_sampling, rules, s).rewards for s in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
