import numpy as np
import pytest

import laserkoop as lk
from laserkoop.bandit.game import play_with
from laserkoop.bandit.rules import Rules
from laserkoop.gedmd.paper.estimator import model_from_generator

QUICK = lk.CoupledLasers(detuning_ghz=0, step_ps=5, relaxation_ns=500)


def scripted(arms, **options):
    """Play with arms in a fixed order. Returns the result and the level in force at each play."""
    seen, rules = [], Rules(plays=len(arms), cycles=2, **options)

    class Script:
        def __init__(self, seeds):
            self.turn = iter(arms)
            seen.append([])
            self.levels = seen[-1]

        def advance(self, levels):
            self.levels.append(int(levels[0]))
            return np.tile([0.5, next(self.turn) - 1], (len(levels), 1))

    return play_with(Script, rules, 0, "a script"), seen[0]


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


def test_models_carry_their_state_from_level_to_level():
    def creeping(speed):
        shared = {"dt": 7.0, "names": ("C1", "C2"), "time_unit": "ns"}
        shared |= {"lower": np.full(2, -99.0), "upper": np.full(2, 99.0)}
        generator = np.zeros((6, 6))
        generator[1, 0] = generator[4, 2] = speed / 7
        generator[3, 1] = 2 * speed / 7
        return model_from_generator(
            generator, 2, shared | {"training_points": np.array([[3.0, 0]])}
        )

    # C1 − C2 is 2.5 after the first play, which moves to level 1, where it falls by 1 a play.
    models = {-1: creeping(0), 0: creeping(-0.5), 1: creeping(-1)}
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
        ({}, {}, "a model for each"),
    ],
)
def test_impossible_games_are_refused(source, options, cause):
    with pytest.raises(lk.InputError, match=cause):
        lk.play_bandit(source, **options)
