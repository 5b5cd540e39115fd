import numpy as np
import pytest

import laserkoop as lk
from laserkoop.bandit.result import BanditResult
from laserkoop.bandit.ring import RingRules
from laserkoop.bandit.rules import Outcome, Rules
from laserkoop.gedmd.paper.estimator import model_from_generator

QUICK = lk.CoupledLasers(detuning_ghz=0, step_ps=5, relaxation_ns=500)


class Script(lk.Player):
    steered_as = "pair"

    def __init__(self, arms):
        self.arms, self.seen = iter(arms), []

    def choose(self, hits, misses, steering):
        self.seen.append(steering[0].tolist())
        return np.full(len(hits), next(self.arms) - 1)


class RingScript(Script):
    steered_as = "ring"


def scripted(arms, kind=Script, **options):
    """Play with arms in a fixed order. Returns the result and the level in force at each play."""
    script = kind(arms)
    result = lk.play_bandit(script, plays=len(arms), cycles=2, **options)
    return result, script.seen


def test_a_cycle_worked_on_paper():
    # Arm 1 always hits and arm 2 never does, so P̄1 + P̄2 is 0 until arm 1 is tried, then 1.
    # Z is 0, 1, 1, 1, 1 and TA, with memory 0.5, is 0, 1, 1.5, 1.75, 1.875.
    options = {"probabilities": (1, 0), "memory": 0.5, "level_width": 0.8, "max_level": 2}
    result, levels = scripted([2, 1, 2, 1, 1], **options)
    assert levels == [0, 0, 1, 1, 2]
    assert (result.atr, result.act, result.atr_se) == (0.6, 4, 0)
    assert result.correct_rate.tolist() == [0, 1, 0, 1, 1]
    assert result.estimates.tolist() == [[1, 0], [1, 0]]


def test_act_counts_from_the_last_arrival_and_a_printed_miss_pushes_the_other_way():
    # As printed, the miss on arm 2 gives Z = −1, so TA is 1, 2, 1, 2, 3.
    options = {"probabilities": (1, 0), "memory": 1, "level_width": 1, "max_level": 2}
    result, levels = scripted([1, 1, 2, 1, 1], miss="printed", **options)
    assert levels == [0, 1, 2, 1, 2]
    assert (result.act, result.summary()["first_arrival"]) == (4, 2)


def test_cycles_that_never_settle_are_reported():
    with pytest.warns(lk.LaserkoopWarning, match="never settled in 100%"):
        result, _ = scripted([1, 1, 1], probabilities=(1, 0))
    assert (result.act, result.unsettled_share) == (3, 1)
    assert np.isnan(result.act_se)
    assert repr(result) == "BanditResult(atr=1.0000 ± 0.0000, act>3.0)"


def test_one_settled_cycle_gives_act_no_error_bar():
    plays = np.array([0, 7])
    result = BanditResult(np.array([0.4, 0.6]), plays, plays, np.ones((2, 2)), np.ones(10))
    assert repr(result) == "BanditResult(atr=0.5000 ± 0.1000, act=7.0)"


def test_a_rings_cycle_worked_on_paper():
    # Arm 1 always hits and the others never do, so Ω is 1 and a miss counts −1.
    # Q is (1, 0, 0), (1, −1, 0), (2, −1, 0), (3, −1, 0), so X1 is 1, 1.5, 2.5, 3.5.
    options = {"probabilities": (1, 0, 0), "usual": 30, "gain": 4, "weakest": 20}
    result, couplings = scripted([1, 2, 1, 1, 3], RingScript, **options)
    assert couplings == [[30, 30, 30], [26, 30, 30], [24, 30, 30], [20, 30, 30], [20, 30, 30]]
    assert (result.atr, result.act, result.final_correct_rate) == (0.6, 3, 0.6)


def test_a_rings_miss_is_weighed_by_the_two_best_arms():
    # P̄ is (3/4, 1/2, 1/4), so Ω / (2 − Ω) = 5/3 and Q is (4/3, −4/3, −4).
    hits, misses = np.array([[[3.0, 2, 1]], [[1.0, 2, 3]]])
    rules = RingRules()
    assert rules.adjust(None, Outcome(None, None, hits, misses))[0] == pytest.approx([4, 0, -4])
    # Two arms that have never missed make Ω = 2, and a miss then counts 2 / 0.05.
    hits, misses = np.array([[[1.0, 1, 0]], [[0.0, 0, 1]]])
    assert rules.adjust(None, Outcome(None, None, hits, misses))[0] == pytest.approx(
        [20.5, 20.5, -41]
    )


@pytest.mark.parametrize("answer", [None, 0, [0, 2], [-1, 0], [0.0, 1.0], [[0], [1]]])
def test_a_players_impossible_choice_is_refused(answer):
    class Wrong(lk.Player):
        def choose(self, hits, misses, steering):
            return answer

    with pytest.raises(lk.InputError, match=r"Wrong\.choose must return one arm"):
        lk.play_bandit(Wrong(), cycles=2)


def test_a_player_cannot_change_the_counts():
    class Cheat(lk.Player):
        def choose(self, hits, misses, steering):
            hits += 1

    with pytest.raises(ValueError, match="read-only"):
        lk.play_bandit(Cheat())


@pytest.mark.parametrize(
    ("split", "kappa1", "kappa2"),
    [("both", [22, 32], [38, 28]), ("raise", [30, 34], [46, 30]), ("lower", [14, 30], [30, 26])],
)
def test_splits_of_the_coupling(split, kappa1, kappa2):
    couplings = Rules(split=split).couplings(QUICK, np.array([-4, 1]))
    assert np.array(couplings).tolist() == [kappa1, kappa2]


@pytest.mark.parametrize("probabilities", [(0.8, 0.2), (0.2, 0.8)])
def test_the_lasers_learn_either_arm(probabilities):
    result = lk.play_bandit(QUICK, probabilities, cycles=16, plays=400)
    assert result.correct_rate[200:].mean() > 0.85
    assert result.estimates.mean(axis=0) == pytest.approx(probabilities, abs=0.06)


@pytest.mark.filterwarnings("ignore::laserkoop.LaserkoopWarning")
def test_a_cycle_does_not_depend_on_threads_or_other_cycles(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    few = lk.play_bandit(QUICK, cycles=3, plays=100)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    many = lk.play_bandit(QUICK, cycles=7, plays=100)
    assert np.array_equal(few.estimates, many.estimates[:3])


def creeping(speed, **labels):
    shared = {"dt": 7.0, "names": ("C1", "C2"), "time_unit": "ns"} | labels
    shared |= {"lower": np.full(2, -99.0), "upper": np.full(2, 99.0)}
    generator = np.zeros((6, 6))
    generator[1, 0] = generator[4, 2] = speed / 7
    generator[3, 1] = 2 * speed / 7
    return model_from_generator(generator, 2, shared | {"training_points": np.array([[3.0, 0]])})


@pytest.mark.parametrize("labels", [{"names": ("x", "y")}, {"holds": "ring"}, {"time_unit": "s"}])
def test_models_of_anything_but_the_pairs_correlations_are_refused(labels):
    models = {-1: creeping(0), 0: creeping(0), 1: creeping(0, **labels)}
    with pytest.raises(lk.InputError, match=r"lasers' correlations.*level 1"):
        lk.play_bandit(models, max_level=1)


@pytest.mark.parametrize("labels", [{"holds": "signals"}, {"time_unit": ""}])
def test_models_that_only_have_the_pairs_names_play_with_a_warning(labels):
    models = {level: creeping(0, **labels) for level in (-1, 0, 1)}
    with pytest.warns(lk.LaserkoopWarning, match="by the names C1 and C2 alone"):
        assert (
            lk.play_bandit(models, (1, 0), plays=5, cycles=2, max_level=1, level_width=1).atr == 1
        )


@pytest.mark.parametrize("labels", [{}, {"holds": "pair", "names": ("a", "b")}])
def test_models_carry_their_state_from_level_to_level(labels):
    # C1 − C2 is 2.5 after the first play, which moves to level 1, where it falls by 1 a play.
    models = {level: creeping(-0.5 * (level + 1), **labels) for level in (-1, 0, 1)}
    result = lk.play_bandit(models, (1, 0), plays=5, cycles=2, max_level=1, level_width=1)
    assert result.correct_rate.tolist() == [1, 1, 1, 0, 0]


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        (QUICK, {"probabilities": (1.2, 0.4)}, "at most 1"),
        (QUICK, {"probabilities": (0.5,)}, "two numbers"),
        (QUICK, {"interval_ns": 7e-9}, "not seconds"),
        (QUICK, {"kappa_step_per_ns": 20}, "down to -10"),
        (QUICK, {"miss": "oposite"}, "Did you mean opposite"),
        (QUICK, {"cycles": 10**12}, "memory"),
        (QUICK, {"probabilities": (0.5, 0.4, 0.3)}, "More arms take a ring"),
        (QUICK, {"probabilities": "0.6,0.4"}, "two numbers"),
        (QUICK, {"probabilities": [[0.6], 0.4]}, "must be a number"),
        (QUICK, {"cylces": 5}, "Did you mean cycles"),
        (QUICK, {"gain": 1}, "not a keyword of the bandit for a pair"),
        (QUICK, {"seed": -1}, "seed must be at least 0"),
        ("ucb", {}, "Did you mean ucb1"),
        (Script, {}, "Pass an instance"),
        (np.ones(3), {}, "not ndarray"),
        ({}, {}, "a model for each"),
    ],
)
def test_impossible_games_are_refused(source, options, cause):
    with pytest.raises(lk.InputError, match=cause):
        lk.play_bandit(source, **options)
