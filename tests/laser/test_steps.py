import re
import warnings
from dataclasses import replace

import numpy as np
import pytest

import laserkoop as lk
from laserkoop.laser import steps
from laserkoop.laser.layouts import block_of
from laserkoop.laser.loop import ClosedLoop
from laserkoop.laser.network import LaserNetwork
from laserkoop.laser.schedule import Schedule

KEYS = {"step_ps": 5, "delay_ns": 5, "relaxation_ns": 100}
PAIR, RING = lk.CoupledLasers(**KEYS), LaserNetwork.ring([30] * 3, **KEYS)
pytestmark = pytest.mark.filterwarnings("error::laserkoop.LaserkoopWarning")


@pytest.mark.parametrize(
    ("lasers", "cause"),
    [
        (replace(PAIR, detuning_ghz=100), "detuning"),
        (replace(PAIR, detuning_ghz=80), "detuning"),
        (replace(RING, detuning_ghz=[50, 0, -50]), "detuning"),
        (replace(PAIR, kappa1_per_ns=150, kappa2_per_ns=150), "coupling"),
        (LaserNetwork(coupling_per_ns=np.full((4, 4), 30), **KEYS), "coupling"),
        (replace(PAIR, pump=20), "pump"),
        (replace(PAIR, carrier_lifetime_ns=0.01), "lifetimes"),
        (replace(PAIR, photon_lifetime_ps=0.05, pump=2), "lifetimes"),
        (replace(PAIR, pump=0.9, spontaneous_emission=1e-5), "noise"),
    ],
)
def test_a_coarse_step_is_refused_and_the_step_it_names_does(lasers, cause):
    with pytest.raises(lk.InputError, match=f"step_ps is too large.*{cause}") as refusal:
        lasers.intensities(200)
    step = float(re.search(r"step_ps=([\d.]+) would do", str(refusal.value))[1])
    named, finer = (replace(lasers, step_ps=h).intensities(200).values for h in (step, step / 2))
    assert named.mean() == pytest.approx(finer.mean(), rel=0.08)


def test_a_doubtful_step_is_warned_of():
    with pytest.warns(lk.LaserkoopWarning, match=r"coarse for the detuning.*step_ps=2\.5 would"):
        replace(PAIR, detuning_ghz=50).correlations(10)


def test_near_threshold_a_smaller_detuning_is_too_much():
    weak = replace(PAIR, detuning_ghz=45, kappa1_per_ns=5, kappa2_per_ns=5)
    assert steps.doubt_of_step(replace(weak, pump=1.3)) is None
    assert steps.doubt_of_step(replace(weak, pump=1.01))


def test_couplings_that_rise_later_count():
    with pytest.warns(lk.LaserkoopWarning, match="coupling"):
        RING.intensities(10, schedule=Schedule([5], [[30, 60, 30]]))
    with pytest.raises(lk.InputError, match="coupling"):
        RING.intensities(10, schedule=Schedule([5], np.full((1, 3, 3), 40)))
    with pytest.raises(lk.InputError, match=r"step_ps.*coupling"):
        lk.play_bandit(PAIR, kappa_step_per_ns=20, split="raise")
    loop = ClosedLoop(RING, [0], 1)
    loop.advance(np.full((1, 3), 30.0))
    with warnings.catch_warnings(record=True, action="always") as said:
        for kappa in (55.0, 56.0):
            loop.advance(np.full((1, 3), kappa))
    assert len(said) == 1


def test_the_shipped_settings_pass_with_the_bandits_strongest_coupling():
    for lasers in (PAIR, RING, replace(PAIR, spontaneous_emission=1e-5, detuning_ghz=10)):
        assert steps.doubt_of_step(lasers, strongest_per_ns=46) is None


def test_an_integration_that_diverges_all_the_same_is_an_error():
    with pytest.raises(lk.InputError, match="diverged"):
        block_of([(replace(PAIR, step_ps=100), 0)], lambda _: None).skip(10_000)
