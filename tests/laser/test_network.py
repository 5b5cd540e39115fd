from dataclasses import replace

import numpy as np
import pytest

import laserkoop as lk
from laserkoop.laser import batch, equations, rk4, scaling
from laserkoop.laser.network import LaserNetwork
from laserkoop.support import lead, seeds

SHORT = {"delay_ns": 0.7, "relaxation_ns": 0}
FAST = {"delay_ns": 5, "gain_saturation_m3": 2e-23, "step_ps": 5, "phase_rad": 0}
TANGLE = LaserNetwork(
    coupling_per_ns=[[4, 20, 0], [9, 0, 25], [12, 3, 0]], detuning_ghz=[2, -1, 0.5], **SHORT
)


def by_the_equations(lasers, seed, steps, h):
    """Heun's method on the plain equations."""
    start = scaling.initial_state(lasers, seeds.generator(seed, "start"))
    field = (start[rk4.REAL] + 1j * start[rk4.IMAG]) * scaling.intensity_unit(lasers) ** 0.5
    carriers = np.full(lasers.count, 1.4e24 + 1 / (8.4e-13 * 1.927e-12))
    lag = round(lasers.delay_ns * 1e-9 / h)
    sent, result = [0 * field] * lag, []
    for step in range(steps):
        sent.append(field * rk4.shutter.py_func(min(step * h / 0.5e-9, 1)))
        de, dn = equations.rates(lasers, step * h, field, carriers, sent[step])
        ahead = field + h * de, carriers + h * dn
        de2, dn2 = equations.rates(lasers, (step + 1) * h, *ahead, sent[step + 1])
        field, carriers = field + h * (de + de2) / 2, carriers + h * (dn + dn2) / 2
        result.append(abs(field) ** 2)
    return np.array(result)


@pytest.mark.parametrize(
    "lasers",
    [TANGLE, replace(TANGLE, phase_rad=1.0), lk.CoupledLasers(kappa1_per_ns=20, **SHORT)],
    ids=["network", "phase", "pair"],
)
def test_both_kernels_follow_the_plain_equations(lasers):
    lasers = replace(lasers, delay_ns=0.2004)  # not a whole number of steps
    expected = by_the_equations(lasers, seed=3, steps=5000, h=0.2e-12)[499::500]
    assert lasers.intensities(1, seed=3).values == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("noise", [0, 1e-5])
def test_a_network_of_two_is_the_pair(noise):
    keys = {"delay_ns": 0.7003, "relaxation_ns": 2, "spontaneous_emission": noise}
    pair = lk.CoupledLasers(kappa1_per_ns=20, kappa2_per_ns=28, detuning_ghz=3, **keys)
    two = LaserNetwork(coupling_per_ns=[[0, 20], [28, 0]], detuning_ghz=[0, -3], **keys)
    assert two.intensities(5, 1).values == pytest.approx(pair.intensities(5, 1).values, rel=1e-7)
    c, f = pair.correlations(5, 1), two.correlations(5, 1)
    assert f.values == pytest.approx(c.values[:, ::-1], abs=1e-7)
    assert np.array_equal(lead.leaders(f.values, f.holds), lead.leaders(c.values, c.holds))


def test_the_phase_is_omega_tau():
    mirror = LaserNetwork(coupling_per_ns=[[10]], detuning_ghz=1.3, **SHORT)
    phase = 2 * np.pi * 2.998e8 / 1537e-9 * 0.7e-9
    same, other = (replace(mirror, phase_rad=p).intensities(3).values for p in (phase, -phase))
    assert same == pytest.approx(mirror.intensities(3).values, rel=1e-6)
    assert other != pytest.approx(same, rel=0.1)


@pytest.mark.parametrize("delay_ns", [0.704, 0.70037])
def test_order_is_four(delay_ns):
    def light(step_ps):
        return replace(TANGLE, delay_ns=delay_ns, step_ps=step_ps).intensities(3).values

    exact = light(0.125)
    errors = [np.abs(light(step) - exact).max() for step in (4, 2, 1)]
    assert np.log2(errors[:-1]) - np.log2(errors[1:]) == pytest.approx([4, 4], abs=0.35)


def test_the_shortest_delay_agrees_with_a_finer_step():
    lasers = replace(TANGLE, delay_ns=0.004)
    finer = replace(lasers, step_ps=0.05).intensities(1).values
    assert lasers.intensities(1).values == pytest.approx(finer, rel=1e-4)


def test_parts_of_a_large_network_that_get_no_light_from_the_rest_ignore_it():
    random = np.random.default_rng(0)
    matrix = random.uniform(0, 1, (64, 64))
    kept = np.sort(random.choice(64, 20, replace=False))
    matrix[np.ix_(np.setdiff1d(range(64), kept), kept)] = 0
    cut = np.zeros((64, 64))
    cut[np.ix_(kept, kept)] = matrix[np.ix_(kept, kept)]
    whole, part = (
        LaserNetwork(coupling_per_ns=one, **SHORT).intensities(3).values for one in (matrix, cut)
    )
    assert np.array_equal(whole[:, kept], part[:, kept])
    assert (whole[-1] != part[-1]).sum() == 44


@pytest.mark.parametrize("threads", [1, 3])
def test_a_network_is_bit_identical_in_any_lane_batch_or_thread(monkeypatch, threads):
    keys = FAST | {"relaxation_ns": 50, "delay_ns": 5.0013}
    members = [(LaserNetwork.ring([20 + n, 30, 30], **keys), n) for n in range(11)]
    members += [(LaserNetwork.ring([30] * 3, spontaneous_emission=1e-5, **keys), 1)]
    members += [(LaserNetwork.ring([30] * 9, **keys), seed) for seed in range(3)]
    members += [(replace(TANGLE, **keys), seed) for seed in range(4)]
    members += [(lk.CoupledLasers(step_ps=5, relaxation_ns=50), 0)]
    monkeypatch.setenv("NUMBA_NUM_THREADS", str(threads))
    for member, together in zip(members, batch.records(members, 50), strict=True):
        (alone,) = batch.records([member], 50)
        assert np.array_equal(together.values, alone.values)
        assert together.holds == member[0].holds


def test_f_is_pearsons_with_the_laser_that_sends_the_light():
    senders, lag = [2, 10, 1, 0, 3, 4, 5, 6, 7, 8, 9], 500
    matrix = np.zeros((11, 11))
    matrix[senders, range(11)] = 30
    ring = LaserNetwork(coupling_per_ns=matrix, relaxation_ns=100, **FAST)
    light, values = ring.intensities(20, sampling_ns=0.01).values, ring.correlations(20).values
    now, past = light[-lag:], light[-2 * lag : -lag]
    expected = [np.corrcoef(past[:, m], now[:, n])[0, 1] for n, m in enumerate(senders)]
    assert values[-1] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("incoming", "shares"),
    [
        ([30, 30, 30], [1 / 3] * 3),
        ([26, 30, 30], [0.63, 0.22, 0.15]),
        ([22, 30, 30, 30], [0.77, 0.14, 0.08, 0.02]),
    ],
)
def test_the_laser_that_receives_less_light_leads_more(incoming, shares):
    # An independent implementation's shares, which are good to 0.05.
    series = LaserNetwork.ring(incoming, **FAST).correlations(20_000)
    assert lead.shares(series.values, series.holds) == pytest.approx(shares, abs=0.05)


@pytest.mark.parametrize("count", [3, 4, 6])
def test_a_two_way_ring_synchronises_whole_if_odd_and_in_two_clusters_if_even(count):
    one_way = LaserNetwork.ring([15] * count).matrix_per_ns
    ring = LaserNetwork(coupling_per_ns=one_way + one_way.T, **FAST)
    zero_lag = np.corrcoef(ring.intensities(1000).values.T)
    together = (np.add.outer(range(count), range(count)) % 2 == 0) | (count % 2 == 1)
    assert zero_lag[together].min() > 0.99
    assert np.abs(zero_lag[~together]).max(initial=0) < 0.3


@pytest.mark.parametrize(
    ("matrix", "reason"),
    [
        ([[10]], "only one laser"),
        ([[0, 9, 9], [9, 0, 0], [9, 0, 0]], "Laser 1 receives light from 2 lasers"),
        ([[0, 9], [0, 0]], "Laser 1 receives no light"),
        ([[9, 0], [0, 9]], "one ring"),
        ([[0, 9, 9], [9, 0, 0], [0, 0, 0]], "one ring"),
        ([[0, 9, 0], [0, 9, 0], [9, 0, 9]], "receives light from 2"),
        ([[0, 0, 0], [9, 0, 9], [0, 9, 0]], "one ring"),
    ],
)
def test_correlations_are_refused_with_the_reason_where_none_leads(matrix, reason):
    with pytest.raises(lk.InputError, match=f"no leader.*{reason}"):
        LaserNetwork(coupling_per_ns=matrix).correlations(10)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"coupling_per_ns": [[0, 1, 2], [1, 0, 2]]}, r"square.*\(2, 3\)"),
        ({"coupling_per_ns": [30, 30]}, "square"),
        ({"coupling_per_ns": [[]]}, "square"),
        ({"coupling_per_ns": [[0, 1], [1]]}, "different lengths"),
        ({"coupling_per_ns": [[0, -1], [1, 0]]}, "at least 0, not -1"),
        ({"coupling_per_ns": [[30e9]]}, "not 1/s"),
        ({"coupling_per_ns": [[30e-9]]}, "couples nothing"),
        ({"coupling_per_ns": [[np.nan]]}, "finite"),
        ({"coupling_per_ns": [[1j]]}, "real"),
        ({"coupling_per_ns": [["30"]]}, "only numbers"),
        ({"coupling_per_ns": [[True]]}, "only numbers"),
        ({"coupling_per_ns": np.ones((65, 65))}, "at most 64"),
        ({"detuning_ghz": 2}, "one value for each of the 2"),
        ({"detuning_ghz": [0, 1, 2]}, "one value for each of the 2"),
        ({"detuning_ghz": [0, 1e9]}, "GHz, not Hz"),
        ({"phase_rad": "pi"}, "phase_rad must be a number"),
        ({"delay": 5}, "Did you mean delay_ns"),
    ],
)
def test_impossible_networks_are_refused(keys, cause):
    with pytest.raises(lk.InputError, match=cause):
        LaserNetwork(**{"coupling_per_ns": [[0, 30], [30, 0]]} | keys)


def test_a_ring_is_its_matrix_and_keeps_no_hold_on_the_callers_array():
    incoming = np.array([26.0, 30, 30])
    ring = LaserNetwork.ring(incoming)
    incoming[0] = 0
    assert {ring} == {LaserNetwork(coupling_per_ns=[[0, 30, 0], [0, 0, 30], [26, 0, 0]])}
    assert ring.with_incoming([1, 2, 3]) == LaserNetwork.ring([1, 2, 3])
    assert lk.CoupledLasers().with_incoming([1, 2]).kappa1_per_ns == 2
