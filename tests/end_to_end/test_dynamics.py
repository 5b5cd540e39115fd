import numpy as np
import pytest

import laserkoop as lk
from lab import scores

BRIEF = ["laser.duration_ns=1000", "laser.relaxation_ns=500"]


def test_a_mirror_has_a_delay_signature_and_a_file_of_it_says_the_same(lab):
    lab.call("dynamics", "laser=feedback", *BRIEF)
    keys = {"delay_ns": 5, "gain_saturation_m3": 2e-23, "step_ps": 5, "phase_rad": 0}
    light = lk.LaserNetwork.ring([10], **keys).intensities(1000, 7, 0.02).values
    table = np.column_stack([2e-11 * np.arange(len(light)), light / 1e22])
    np.savetxt(lab.folder / "mirror.csv", table, delimiter=",", header="time (s),V", comments="")
    lab.call("dynamics", "data=series", "data.path=mirror.csv")
    simulated, read = map(scores, lab.runs("FINISHED"))
    assert simulated["dynamics/lyapunov_per_ns"] > 5 * simulated["dynamics/lyapunov_per_ns_se"]
    assert "dynamics/lyapunov_per_ns" not in read
    assert read["dynamics/echo_ns"] == pytest.approx(5.05, abs=0.05)
    for name in ("dynamics/bandwidth_ghz", "dynamics/delay_signature"):
        assert read[name] == pytest.approx(simulated[name], rel=0.1)


@pytest.mark.slow
def test_a_rings_light_follows_its_links_and_returns_after_the_round_trip(lab):
    lab.call("dynamics", "laser=ring", "laser.coupling_per_ns=[30,30,30]", *BRIEF)
    (run,) = lab.runs("FINISHED")
    rows = lab.table(run, "correlations_at_delay.csv")
    followers = [max(("I1", "I2", "I3"), key=lambda name: float(row[name])) for row in rows]
    assert followers == ["I2", "I3", "I1"]
    found = scores(run)
    assert found["dynamics/round_trip_signature"] > 2 * found["dynamics/delay_signature"]
    again = lab.call("dynamics", "laser=ring", "laser.coupling_per_ns=[30,30,30]", *BRIEF)
    assert "twin" not in again.out + again.err
    assert scores(lab.runs()[-1]) == found


def test_a_steady_pair_is_described_and_not_refused(lab):
    uncoupled = ["laser.kappa1_per_ns=0", "laser.kappa2_per_ns=0", "laser.delay_ns=5"]
    lab.call("dynamics", "laser=fast", *uncoupled, *BRIEF)
    found = scores(lab.runs("FINISHED")[0])
    assert found["dynamics/lyapunov_per_ns"] == pytest.approx(0, abs=1e-4)
    assert "dynamics/bandwidth_ghz" not in found


def test_a_sweep_draws_the_bifurcation_diagram(lab):
    lab.call("-m", "dynamics", "laser=feedback", "laser.coupling_per_ns=0,5", *BRIEF)
    (parent,) = lab.parents()
    assert "bifurcation.png" in lab.files(parent)
    values = [float(row["laser.coupling_per_ns"]) for row in lab.table(parent, "bifurcation.csv")]
    assert (values.count(0), values.count(5)) == (1, 400)


@pytest.mark.slow
def test_a_coarse_step_is_warned_of_even_when_the_record_is_cached(lab):
    words = "simulate", "laser=fast", "laser.detuning_ghz=50", "laser.delay_ns=5", *BRIEF
    for _ in range(2):
        lab.call(*words)
    assert [run.data.tags["warnings"].count("step_ps=2.5") for run in lab.runs()] == [1, 1]
