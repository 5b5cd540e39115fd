import numpy as np
import pytest

import laserkoop as lk
from laserkoop.bandit.ring import RingRules
from laserkoop.bandit.ring_model import Training
from laserkoop.laser.loop import ClosedLoop

KEYS = {"delay_ns": 5, "gain_saturation_m3": 2e-23, "phase_rad": 0}
KEYS |= {"step_ps": 5, "relaxation_ns": 200}


def ring(*couplings):
    return lk.LaserNetwork.ring(couplings, **KEYS)


@pytest.fixture(scope="module")
def model():
    small = lk.SteeredGEDMD(regimes=8, candidates=1)
    return lk.fit_ring_model(ring(30, 30, 30), small, duration_ns=15_000, sampling_ns=1)


def test_four_lasers_find_the_best_of_four_arms():
    result = lk.play_bandit(ring(*[30] * 4), (0.4, 0.7, 0.3, 0.5), cycles=32)
    # A few cycles in a hundred lock on to a wrong arm, which a median does not feel.
    assert np.median(result.final_correct) > 0.95
    assert np.median(result.rewards) > 0.67


def test_eight_lasers_find_the_best_of_eight_arms_by_default():
    result = lk.play_bandit(ring(*[30] * 8), (0.4, 0.7, 0.3, 0.5, 0.2, 0.4, 0.3, 0.5), cycles=24)
    assert np.median(result.final_correct) > 0.88


@pytest.mark.parametrize(
    ("own", "keys", "usual", "gain"),
    [
        ([26, 30, 30], {}, [26, 30, 30], 1),
        ([30, 30, 30, 30, 24], {}, [20, 20, 20, 20, 16], 0.25),
        ([18] * 5, {}, [18] * 5, 0.25),
        ([30] * 5, {"usual": 25, "gain": 0}, [25] * 5, 0),
    ],
)
def test_the_rule_starts_from_the_rings_own_couplings(own, keys, usual, gain):
    rules = RingRules(probabilities=[0.5] * len(own), **keys).for_ring(np.array(own, dtype=float))
    assert rules.steering(rules.start(1))[0] == pytest.approx(usual)
    assert rules.gain == gain


def test_the_training_inputs_are_what_the_ring_was_given():
    lasers = ring(26, 30, 30)
    plan = Training.of(lasers, RingRules(usual=28), 1000, 1, seed=0)
    record = plan.record()
    inputs = plan.inputs(record)
    assert inputs[0].tolist() == [26, 30, 30]
    assert (inputs.min(axis=0).tolist(), inputs.max(axis=0).tolist()) == ([10] * 3, [28, 30, 30])
    loop = ClosedLoop(lasers, [plan.seed], 1)
    replayed = [loop.advance(row[None])[0] for row in inputs]
    assert np.array(replayed) == pytest.approx(record.values, abs=1e-9)
    kept = np.arange(1000) % 7 > 0
    assert np.array_equal(plan.inputs(record.select(kept)), inputs[kept])


@pytest.mark.parametrize("probabilities", [(0.7, 0.3, 0.3), (0.3, 0.3, 0.7)])
def test_the_steered_model_learns_any_arm(model, probabilities):
    assert (
        np.median(lk.play_bandit(model, probabilities, cycles=24, plays=400).final_correct) > 0.85
    )


@pytest.mark.filterwarnings("ignore::laserkoop.LaserkoopWarning")
def test_a_cycle_does_not_depend_on_threads_or_on_saving(model, monkeypatch, tmp_path):
    model.save(tmp_path / "model.npz")
    lasers = ring(30, 30, 30)
    for first, second in ((lasers, lasers), (model, lk.load_model(tmp_path / "model.npz"))):
        monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
        few = lk.play_bandit(first, cycles=3, plays=100)
        monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
        assert np.array_equal(
            few.estimates, lk.play_bandit(second, cycles=7, plays=100).estimates[:3]
        )


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        (ring(10), {}, "only one laser"),
        (lk.LaserNetwork(coupling_per_ns=15 - 15 * np.eye(3), **KEYS), {}, "light from 2 lasers"),
        (ring(30, 30, 30), {"probabilities": (0.6, 0.4)}, "2 arms, but the ring has 3"),
        (ring(30, 30, 30), {"weakest": 30}, "nothing to steer"),
        (ring(30, 30, 30), {"usual": [30, 30]}, "one for each of 3"),
        (ring(30, 30, 30), {"usual": 3e10}, "1/ns"),
        (ring(30, 30, 30), {"max_level": 2}, "not a keyword of the bandit for a ring"),
    ],
)
def test_impossible_games_are_refused(source, options, cause):
    with pytest.raises(lk.InputError, match=cause):
        lk.play_bandit(source, **options)


@pytest.mark.parametrize("options", [{"weakest": 5}, {"usual": 35}])
def test_a_model_is_not_steered_to_couplings_that_it_never_saw(model, options):
    with pytest.raises(lk.InputError, match="fitted on, 10 to 30 per ns"):
        lk.play_bandit(model, **options)


@pytest.mark.filterwarnings("ignore::laserkoop.LaserkoopWarning")
def test_a_model_of_fixed_couplings_cannot_play():
    record = ring(30, 30, 30).correlations(3000, sampling_ns=1)
    with pytest.raises(lk.InputError, match="couplings as inputs"):
        lk.play_bandit(lk.SteeredGEDMD(delay=5, regimes=2, candidates=1).fit(record).model_)


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        ((lk.CoupledLasers(),), {}, "use fit_level_models"),
        ((ring(10),), {}, "no leader"),
        ((ring(30, 30), lk.GEDMD()), {}, "as SteeredGEDMD does"),
        ((ring(30, 30),), {"duration_ns": 100}, "jump often enough"),
        ((ring(30, 30),), {"weekest": 5}, "Did you mean weakest"),
    ],
)
def test_impossible_fits_are_refused(arguments, options, cause):
    with pytest.raises(lk.InputError, match=cause):
        lk.fit_ring_model(*arguments, **options)
