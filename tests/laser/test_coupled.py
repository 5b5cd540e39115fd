import cmath
from dataclasses import replace

import numpy as np
import pytest

import laserkoop as lk
from laserkoop.analysis.leadership import Leadership
from laserkoop.laser import batch, rk4, scaling
from laserkoop.laser.layouts import block_of
from laserkoop.support import seeds

G, N0, EPS, TAU_P, TAU_S, ALPHA = 8.4e-13, 1.4e24, 4.5e-23, 1.927e-12, 2.04e-9, 3.0
N_TH = N0 + 1 / (G * TAU_P)
SOLITARY = lk.CoupledLasers(kappa1_per_ns=0, kappa2_per_ns=0, relaxation_ns=100)
SHORT = lk.CoupledLasers(delay_ns=0.7, relaxation_ns=0, detuning_ghz=3, kappa1_per_ns=20)


def as_printed(lasers, seed, steps, h):
    """The paper's equations in SI units, by Heun's method, with each field in its own frame."""
    start = scaling.initial_state(lasers, seeds.generator(seed, "start"))
    field = (start[rk4.REAL] + 1j * start[rk4.IMAG]) * scaling.intensity_unit(lasers) ** 0.5
    tau, lag = lasers.delay_ns * 1e-9, round(lasers.delay_ns * 1e-9 / h)
    omega = 2 * np.pi * (2.998e8 / 1.537e-6 - np.array([0, lasers.detuning_ghz * 1e9]))
    kappa = [lasers.kappa1_per_ns * 1e9, lasers.kappa2_per_ns * 1e9]
    sent = []

    def rates(n, step, e, carriers):
        m, gain = 1 - n, G * (carriers - N0) / (1 + EPS * abs(e) ** 2)
        theta = (omega[m] - omega[n]) * step * h - omega[m] * tau
        light = sent[step - lag][m] * cmath.exp(1j * theta) if step >= lag else 0
        return (
            (1 + 1j * ALPHA) / 2 * (gain - 1 / TAU_P) * e + kappa[m] * light,
            1.1 * N_TH / TAU_S - carriers / TAU_S - gain * abs(e) ** 2,
        )

    state, result = [(complex(e), N_TH) for e in field], []
    for step in range(steps):
        u = min(step * h / 0.5e-9, 1)
        shutter = u**5 * (126 - 420 * u + 540 * u**2 - 315 * u**3 + 70 * u**4)
        sent.append([e * shutter for e, _ in state])
        for n, (e, carriers) in enumerate(state):
            de, dn = rates(n, step, e, carriers)
            de2, dn2 = rates(n, step + 1, e + h * de, carriers + h * dn)
            state[n] = e + h * (de + de2) / 2, carriers + h * (dn + dn2) / 2
        result.append([abs(e) ** 2 for e, _ in state])
    return np.array(result)


def test_trajectory_follows_the_printed_equations():
    lasers = replace(SHORT, delay_ns=0.7001)  # not a whole number of steps
    expected = as_printed(lasers, seed=3, steps=60_000, h=0.05e-12)[1999::2000]
    assert lasers.intensities(3, seed=3).values == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("delay_ns", [0.704, 0.70037])
def test_order_is_four_with_the_delay(delay_ns):
    def light(step_ps):
        return replace(SHORT, delay_ns=delay_ns, step_ps=step_ps).intensities(3).values

    exact = light(0.125)
    errors = [np.abs(light(step) - exact).max() for step in (4, 2, 1)]
    assert np.log2(errors[:-1]) - np.log2(errors[1:]) == pytest.approx([4, 4], abs=0.35)


def test_solitary_laser_has_the_textbook_steady_state_and_relaxation():
    steady = 0.1 * N_TH / TAU_S / (1 / TAU_P + EPS / (G * TAU_P * TAU_S))
    assert SOLITARY.intensities(1).values == pytest.approx(steady, rel=1e-9)

    saturated = 1 + EPS * steady
    jacobian = [
        [-EPS * steady / (TAU_P * saturated), G * steady / saturated],
        [-1 / (TAU_P * saturated), -1 / TAU_S - G * steady / saturated],
    ]
    ringing = replace(SOLITARY, relaxation_ns=3).intensities(3, sampling_ns=0.001).values[:, 0]
    crossings = np.flatnonzero(np.diff(ringing > steady))
    half_period_ps = np.pi / np.linalg.eigvals(jacobian).imag.max() * 1e12
    assert np.diff(crossings).mean() == pytest.approx(half_period_ps, rel=0.01)


def test_gain_saturation_can_be_zero():
    lasers = replace(SOLITARY, gain_saturation_m3=0.0, relaxation_ns=300)
    assert lasers.intensities(1).values == pytest.approx(0.1 * N_TH / TAU_S * TAU_P, rel=1e-9)


def test_output_sampling_does_not_change_the_trajectory():
    lasers = lk.CoupledLasers(relaxation_ns=300)
    fine = lasers.intensities(600, sampling_ns=0.02).values
    assert np.array_equal(lasers.intensities(600).values, fine[4::5])
    assert np.array_equal(lasers.intensities(600, sampling_ns=300).values, fine[14_999::15_000])
    coarse = lasers.correlations(600, sampling_ns=0.2).values
    assert np.array_equal(lasers.correlations(600).values[1::2], coarse)


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_a_pair_is_bit_identical_in_any_lane_batch_or_thread(monkeypatch, threads):
    base = lk.CoupledLasers(step_ps=5, relaxation_ns=500, delay_ns=36.6413)
    pairs = [(replace(base, detuning_ghz=n / 4), n) for n in range(19)]
    pairs += [(replace(base, spontaneous_emission=1e-5), 1), (replace(base, delay_ns=20), 1)]
    monkeypatch.setenv("NUMBA_NUM_THREADS", str(threads))
    for (lasers, seed), together in zip(pairs, batch.correlations(pairs, 100), strict=True):
        assert np.array_equal(together.values, lasers.correlations(100, seed).values)


def test_correlations_are_pearsons_on_explicit_windows():
    lasers, lag = lk.CoupledLasers(relaxation_ns=500), 3664
    light = lasers.intensities(200, sampling_ns=0.01).values
    values = lasers.correlations(200).values
    for row in (800, 1999):
        end = 10 * (row + 1)
        now, past = light[end - lag : end], light[end - 2 * lag : end - lag]
        expected = [np.corrcoef(past[:, n], now[:, 1 - n])[0, 1] for n in (0, 1)]
        assert values[row] == pytest.approx(expected, abs=1e-9)


def test_noise_gives_henrys_phase_diffusion_at_any_step():
    beta, lag_ns = 1e-6, 20
    for step_ps in (1, 4):
        lasers = replace(SOLITARY, spontaneous_emission=beta, step_ps=step_ps, detuning_ghz=0)
        block = block_of([(lasers, seed) for seed in range(4)], lambda _: None)
        block.skip(20_000 // step_ps)
        phases = []
        for _ in range(150):
            block.skip(lag_ns * 1000 // step_ps)
            phases.append(block.state[0, rk4.REAL] + 1j * block.state[0, rk4.IMAG])
        turns = np.array(phases[1:]) / phases[:-1]
        variance = np.angle(turns / turns.mean()).var()
        intensity = SOLITARY.intensities(1).values[0, 0]
        # Gain saturation ties the gain, not just N, to the phase, so Henry's 1 + α² holds.
        expected = beta * N_TH / TAU_S * (1 + ALPHA**2) / (2 * intensity) * lag_ns * 1e-9
        assert variance == pytest.approx(expected, rel=0.15)


def test_a_noiseless_pair_beside_a_noisy_one_is_exactly_deterministic():
    quiet = lk.CoupledLasers(step_ps=5)
    noisy = replace(quiet, spontaneous_emission=1e-5)
    alone = block_of([(quiet, 0)], lambda _: None).intensities(100, 2000)
    both = block_of([(quiet, 0), (noisy, 0)], lambda _: None).intensities(100, 2000)
    assert np.array_equal(both[:, :2], alone)
    assert not np.allclose(both[:, 2:], alone)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"delay_ns": 0}, "delay_ns must be above 0"),
        ({"delay_ns": 36.64e-9}, "ns, not seconds"),
        ({"kappa1_per_ns": 30e9}, "not 1/s"),
        ({"kappa2_per_ns": 30e-9}, "misprint"),
        ({"detuning_ghz": 1e9}, "GHz, not Hz"),
        ({"step_ps": 1e-12}, "ps, not seconds"),
        ({"pump": float("nan")}, "finite"),
        ({"step_ps": 3}, "whole number of steps"),
        ({"step_ps": 100}, "step_ps is too large at 100 ps"),
        ({"kappa1_per_ns": 0, "kappa2_per_ns": 0}, "steady"),
    ],
)
def test_impossible_lasers_are_refused(changes, cause):
    with pytest.raises(lk.InputError, match=cause):
        lk.CoupledLasers(**changes).correlations(100)


def test_a_record_too_large_for_memory_is_refused_at_once():
    with pytest.raises(lk.InputError, match="GB of memory"):
        lk.CoupledLasers().correlations(1e14)


@pytest.mark.slow
def test_statistics_at_the_papers_size():
    # An independent implementation's ranges, widened by the spread between seeds.
    expected = {-1: (0.255, -0.018), 0: (0.49, 0.0), 1: (0.73, 0.016), 2: (0.785, 0.030)}
    runs = batch.correlations([(lk.CoupledLasers(detuning_ghz=f), 0) for f in expected], 30_000)
    for (share, shift), series in zip(expected.values(), runs, strict=True):
        lead = Leadership(series, 36.64)
        assert lead.leader_share == pytest.approx(share, abs=0.05)
        assert lead.peak_shift == pytest.approx(shift, abs=0.005)
    assert runs[2].values.mean(axis=0) == pytest.approx([0.72, 0.69], abs=0.02)
    assert Leadership(runs[2], 36.64).spell_peak_share == pytest.approx(0.16, abs=0.035)
