"""Rings, mirrors and other networks, through the command."""

import numpy as np
import pytest

import laserkoop as lk
from lab import BRIEF, SMALL, scores

SHORT = ["laser.duration_ns=4000", "laser.relaxation_ns=200", "laser.sampling_ns=0.5"]
RING = ["laser=ring", *SHORT, "bandit.cycles=4", "bandit.plays=150"]
FIT = ["gedmd.regimes=3", "gedmd.candidates=1"]

pytestmark = pytest.mark.filterwarnings("ignore::laserkoop.LaserkoopWarning")


@pytest.mark.slow
def test_a_ring_goes_through_every_stage_with_pythons_digits(lab):
    lab.call(*RING, *FIT, "laser.coupling_per_ns=[22,30,30]", "seed=2")
    (run,) = lab.runs("FINISHED")
    metrics = scores(run)
    for source in ("data", "model"):
        shares = [metrics[f"{source}/leader_share_{n}"] for n in (1, 2, 3)]
        assert sum(shares) == pytest.approx(1)
        assert shares[0] > 0.5
    assert {"ks/leader", "ks/spells_floor", "bandit/model/p3", "bandit/ucb1/atr"} < metrics.keys()
    assert "bandit/ucb1/act" not in metrics
    assert "laser_3_kde" in lab.table(run, "leader_distribution.csv")[0]

    keys = {"delay_ns": 5, "gain_saturation_m3": 2e-23, "phase_rad": 0, "step_ps": 5}
    ring = lk.LaserNetwork.ring([22, 30, 30], relaxation_ns=200, **keys)
    estimator = lk.SteeredGEDMD(regimes=3, candidates=1, seed=2)
    model = lk.fit_ring_model(ring, estimator, duration_ns=4000, sampling_ns=0.5, seed=2)
    for name, source in (("laser", ring), ("model", model), ("thompson", "thompson")):
        played = lk.play_bandit(source, (0.6, 0.4, 0.4), 2, cycles=4, plays=150)
        assert played.atr == metrics[f"bandit/{name}/atr"]

    repeated = lab.call("--config", lab.file(run, "config.yaml"), "bandit.gain=2")
    assert "Fitting" not in repeated.err
    assert "Integrating" not in repeated.err
    assert scores(lab.runs("FINISHED")[1])["ks/leader"] == metrics["ks/leader"]


@pytest.mark.slow
def test_the_pairs_level_models_have_pythons_digits(lab):
    lab.call("bandit", *SMALL, *BRIEF, "bandit.sources=[model]", "seed=1")
    lasers = lk.CoupledLasers(detuning_ghz=0, step_ps=5, relaxation_ns=300)
    estimator = lk.GEDMD(lam=5e-7, candidates=1, degree=3, seed=1)
    models = lk.fit_level_models(
        lasers, estimator, lk.lowpass, duration_ns=2000, seed=1, max_level=1
    )
    played = lk.play_bandit(models, seed=1, cycles=4, plays=120, max_level=1).summary()
    metrics = scores(lab.runs()[0])
    assert all(metrics[f"bandit/model/{name}"] == played[name] for name in ("atr", "p1", "p2"))


def test_the_arms_set_the_size_of_a_ring_and_nothing_else_of_a_simulation(lab):
    words = ["-m", "simulate", "laser=ring", *SHORT]
    lab.call(*words, "bandit.probabilities=[0.6,0.4],[0.6,0.4,0.4]")
    found = [[name for name in scores(run) if "leader_share" in name] for run in lab.children()]
    assert list(map(len, found)) == [2, 3]
    lab.call(*words, "bandit.probabilities=[0.1,0.9],[0.1,0.9,0.4]", "bandit.plays=5")
    assert len(lab.children()) == 2


def test_act_has_no_error_bar_where_no_cycle_settles(lab):
    said = lab.call("bandit", *RING, "bandit.plays=5", "bandit.sources=[laser]")
    metrics = scores(lab.runs()[0])
    assert metrics["bandit/laser/act"] == 5
    assert "bandit/laser/act_se" not in metrics
    assert "only a lower bound" in said.err


@pytest.mark.slow
def test_a_network_with_no_leader_is_judged_by_its_intensities(lab):
    said = lab.call("laser=feedback", "laser.duration_ns=1000", *FIT, "data.export=light.csv")
    assert "Skipping the bandit: no laser leads. There is only one laser." in said.err
    metrics = scores(lab.runs("FINISHED")[0])
    assert metrics["ks/marginal"] < 0.15
    assert not any(name.startswith("bandit") or "leader" in name for name in metrics)
    assert np.genfromtxt(lab.folder / "light.csv", delimiter=",", names=True).dtype.names[1:] == (
        "I1",
    )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["bandit", "laser=feedback"], "There is only one laser"),
        (["bandit", "laser=network"], "Laser 1 receives light from 2 lasers"),
        (["bandit", "laser=ring", "gedmd=delay"], "Use gedmd=steered"),
        (["laser=ring", "bandit=paper"], "Use bandit=ring, or laser=paper"),
        (["bandit=ring"], "Use bandit=paper, or laser=ring"),
        (["bandit.probabilities=[0.1,0.2,0.3]"], "laser=ring"),
        (["laser=ring", "laser.coupling_per_ns=[30,30]"], "bandit.probabilities has 3 arms"),
        (["laser=ring", "laser.coupling_per_ns=-1"], "laser.coupling_per_ns"),
        (["laser=ring", "laser.kappa1_per_ns=20"], "belongs to laser=paper"),
        (["laser=ring", "bandit.usual=[20,20]"], "bandit.usual must be one number"),
        (["laser=ring", "bandit.baselines=[ucb]"], "Did you mean ucb1"),
        (["laser=network", "laser.coupling_per_ns=[[0,1]]"], "square matrix"),
        (["paper", "laser=ring"], "paper's pair"),
    ],
)
def test_what_cannot_work_is_refused_before_any_run(lab, words, cause):
    assert cause in " ".join(lab.call(*words, status=2).err.split())
    assert lab.runs() == []
