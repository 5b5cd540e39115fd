import numpy as np
import pytest

import laserkoop as lk
from laserkoop.bandit.baselines import UCB1, ThompsonSampling
from laserkoop.bandit.rules import Game


def choices(player, hits, misses, cycles=40_000):
    player.start(Game(probabilities=[0.5] * len(hits)), [0])
    arms = player.choose(np.tile(hits, (cycles, 1)), np.tile(misses, (cycles, 1)), None)
    return np.bincount(arms, minlength=len(hits)) / cycles


def test_random_choice_earns_the_mean_of_the_arms_with_a_binomial_error():
    result = lk.play_bandit("random", (0.7, 0.1, 0.4), cycles=400)
    error = np.sqrt(0.4 * 0.6 / 1000 / 400)
    assert result.atr == pytest.approx(0.4, abs=4 * error)
    assert result.atr_se == pytest.approx(error, rel=0.15)
    assert result.estimates.mean(axis=0) == pytest.approx([0.7, 0.1, 0.4], abs=0.006)
    assert result.final_correct_rate == pytest.approx(1 / 3, abs=0.01)
    assert result.final_correct_rate_se == pytest.approx(np.sqrt(2 / 9 / 40_000), rel=0.15)
    assert np.isnan(result.act)
    assert "act" not in result.summary()


def test_thompson_sampling_picks_an_arm_as_often_as_it_is_likely_to_be_the_better():
    # After one hit on arm 1, P(Beta(2, 1) > Beta(1, 1)) = 2/3.
    assert choices(ThompsonSampling(), [1, 0], [0, 0])[0] == pytest.approx(2 / 3, abs=0.01)


def test_ucb1_tries_every_arm_and_then_takes_the_highest_bound():
    assert choices(UCB1(), [1, 0, 0], [0, 0, 0]) == pytest.approx([0, 0.5, 0.5], abs=0.011)
    # After 100 plays: 0.9 + 0.32 against 0.2 + 0.96, and against 0.3 + 0.96.
    assert choices(UCB1(), [81, 2], [9, 8]).tolist() == [1, 0]
    assert choices(UCB1(), [81, 3], [9, 7]).tolist() == [0, 1]


@pytest.mark.parametrize("probabilities", [(0.6, 0.4), (0.4, 0.6)])
def test_thompson_sampling_finds_the_better_arm_on_either_side(probabilities):
    result = lk.play_bandit("thompson", probabilities, cycles=400)
    assert result.final_correct_rate > 0.97
    # Lai and Robbins: a regret of about 0.2 ln(1000) / KL(0.4, 0.6) = 17 hits.
    assert 0.6 - 0.017 < result.atr < 0.6


def test_the_seed_sets_the_game_and_all_players_meet_the_same_luck():
    def rewards(player, seed, probabilities=None):
        return lk.play_bandit(player, probabilities, seed, plays=50, cycles=10).rewards

    assert np.array_equal(rewards("thompson", 1), rewards("thompson", 1))
    assert not np.array_equal(rewards("thompson", 1), rewards("thompson", 2))
    assert np.array_equal(rewards("ucb1", 1, (0.5, 0.5)), rewards("random", 1, (0.5, 0.5)))
