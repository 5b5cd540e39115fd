from dataclasses import replace

import numpy as np
import pytest

import laserkoop as lk
from laserkoop.laser.loop import ClosedLoop
from laserkoop.laser.network import LaserNetwork
from laserkoop.laser.schedule import Schedule

KEYS = {"delay_ns": 5, "step_ps": 5, "relaxation_ns": 50}
PAIR, RING = lk.CoupledLasers(**KEYS), LaserNetwork.ring([30] * 3, **KEYS)


@pytest.mark.parametrize("lasers", [PAIR, RING])
def test_a_change_is_felt_at_its_step_and_only_by_the_laser_that_it_lights(lasers):
    changed = lasers.incoming_per_ns - 10 * (np.arange(lasers.count) == 1)
    schedule = Schedule([2.035], [changed])
    plain, steered = (lasers.intensities(7, 0, 0.005, one).values for one in (None, schedule))
    assert np.argwhere(plain != steered).tolist() == [[row, 1] for row in range(407, 1400)]
    coarse = lasers.intensities(7, 0, 0.1, schedule).values
    assert np.array_equal(coarse, steered[19::20])


def test_the_pairs_two_names_and_matrices_say_the_same():
    by_name = Schedule([0, 3], kappa1_per_ns=[20, 25], kappa2_per_ns=33)
    by_matrix = Schedule([0, 3], [[[0, 20], [33, 0]], [[0, 25], [33, 0]]])
    into_each = Schedule([0, 3], [[33, 20], [33, 25]])
    first, *others = (PAIR.intensities(9, schedule=one) for one in (by_name, by_matrix, into_each))
    assert all(np.array_equal(first.values, other.values) for other in others)


def test_a_schedule_can_light_links_that_were_dark():
    matrix = [[5, 20, 0], [0, 0, 9], [7, 3, 0]]
    dark = LaserNetwork(coupling_per_ns=np.zeros((3, 3)), delay_ns=1, relaxation_ns=0)
    expected = replace(dark, coupling_per_ns=matrix).intensities(5).values
    assert np.array_equal(dark.intensities(5, schedule=Schedule([0], [matrix])).values, expected)


@pytest.mark.parametrize("lasers", [PAIR, RING])
def test_the_closed_loop_is_a_schedule_decided_on_the_way(lasers):
    incoming = np.random.default_rng(0).uniform(15, 30, (20, 19, lasers.count))
    incoming[0] = lasers.incoming_per_ns
    loop = ClosedLoop(lasers, range(19), interval_ns=1)
    played = np.array([loop.advance(row) for row in incoming])
    for cycle in (0, 7, 18):
        schedule = Schedule(range(20), incoming[:, cycle])
        assert np.array_equal(played[:, cycle], lasers.correlations(20, cycle, 1, schedule).values)


@pytest.mark.parametrize(
    ("lasers", "make", "cause"),
    [
        (RING, lambda: Schedule([1, 1], [[1] * 3] * 2), "must rise"),
        (RING, lambda: Schedule([-1], [[1] * 3]), "from 0"),
        (RING, lambda: Schedule([0, 1], [[1] * 3]), "each of the 2 time"),
        (RING, lambda: Schedule([0], [[1, -1, 1]]), "at least 0"),
        (RING, lambda: Schedule([0], [[1, 1]]), "each of the 3 laser"),
        (RING, lambda: Schedule([0], np.ones((1, 3, 3))), "no leader"),
        (RING, lambda: Schedule([0], kappa1_per_ns=1, kappa2_per_ns=1), "for 3 laser"),
        (RING, lambda: Schedule([0, 1e-9], [[1] * 3] * 2), "ns, not seconds"),
        (RING, lambda: Schedule([2000], [[1] * 3]), "is over"),
        (RING, lambda: Schedule([0], np.ones((1, 0))), "each of the 3 laser"),
        (RING, lambda: {0: [1, 1, 1]}, "must be a Schedule"),
        (PAIR, lambda: Schedule([0], kappa1_per_ns=1), "both kappa1"),
        (PAIR, lambda: Schedule([0], np.ones((1, 2, 2))), "its own light"),
    ],
)
def test_impossible_schedules_are_refused(lasers, make, cause):
    with pytest.raises(lk.InputError, match=cause):
        lasers.correlations(10, schedule=make())
