import pickle
from dataclasses import replace

import numpy as np
import pytest

import laserkoop as lk

MIRROR = lk.LaserNetwork.ring(
    [10], delay_ns=5, gain_saturation_m3=2e-23, step_ps=5, phase_rad=0, relaxation_ns=300
)
SOLITARY = replace(MIRROR, coupling_per_ns=[[0]])


def test_a_solitary_laser_is_neutral_in_its_phase():
    assert SOLITARY.lyapunov_exponent(500) == pytest.approx(0, abs=1e-5)


def test_a_dark_laser_forgets_at_the_rate_at_which_its_carriers_decay():
    dark = replace(SOLITARY, pump=0.95, delay_ns=0.5)
    assert dark.lyapunov_exponent(200) == pytest.approx(-1 / 2.04, rel=0.01)


@pytest.mark.parametrize(
    ("lasers", "expected"),
    [
        (MIRROR, 0.357),
        (replace(MIRROR, coupling_per_ns=[[20]]), 0.125),
        (replace(MIRROR, coupling_per_ns=[[6.21]], delay_ns=1.5, gain_saturation_m3=0), 1.178),
    ],
)
def test_mirrors_agree_with_the_tangent_equation(lasers, expected):
    # The values are jitcdde's. One seed scatters by about 5 %.
    found = np.median([lasers.lyapunov_exponent(4000, seed) for seed in range(3)])
    assert found == pytest.approx(expected, rel=0.15)


def test_the_error_bar_is_the_scatter_between_seeds():
    found = [MIRROR.lyapunov_exponent(1000, seed) for seed in range(24)]
    assert 0.5 < np.std(found, ddof=1) / np.mean([one.error for one in found]) < 2


def test_both_kernels_give_the_same_exponent():
    keys = {"delay_ns": 2, "step_ps": 5, "gain_saturation_m3": 0, "relaxation_ns": 100}
    pair = lk.CoupledLasers(kappa1_per_ns=6, kappa2_per_ns=6, **keys).lyapunov_exponent()
    two = lk.LaserNetwork.ring([6, 6], detuning_ghz=[0, -1], **keys).lyapunov_exponent()
    assert pair == pytest.approx(two, abs=5 * np.hypot(pair.error, two.error))
    assert pair > 20 * pair.error


@pytest.mark.slow
def test_the_papers_pair_is_weakly_chaotic():
    found = lk.CoupledLasers(step_ps=5).lyapunov_exponent(60_000)
    assert found == pytest.approx(0.0075, abs=0.002)


def test_an_exponent_is_a_number_that_keeps_its_error():
    exponent = pickle.loads(pickle.dumps(MIRROR.lyapunov_exponent(200)))
    assert float(f"{exponent}") == exponent + 0
    assert f"± {exponent.error:.2g}" in repr(exponent)


def test_chaos_that_dies_out_is_warned_of():
    keys = {"delay_ns": 1, "pump": 1.03, "linewidth_enhancement": 3.5, "relaxation_ns": 0}
    fading = replace(MIRROR, coupling_per_ns=[[25]], **keys)
    with pytest.warns(lk.LaserkoopWarning, match="died out"):
        for seed in range(5):
            fading.lyapunov_exponent(2000, seed)


def test_a_short_record_is_warned_of_or_refused():
    with pytest.warns(lk.LaserkoopWarning, match="only 10 delays"):
        MIRROR.lyapunov_exponent(50)
    with pytest.raises(lk.InputError, match="in ns"):
        MIRROR.lyapunov_exponent(4e-6)
