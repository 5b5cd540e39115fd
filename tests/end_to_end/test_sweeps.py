import re

import pytest
import yaml

from lab import PARENT, SHORT, SMALL, scores


def test_a_sweep_shares_work_resumes_and_grows(lab):
    first = lab.call("fit", *SMALL, "gedmd.beta=1,2", "-m", "gedmd.lam=1e-7,1e-5")
    assert first.err.count("Integrating the lasers…") == 1
    (parent,), children = lab.parents(), lab.children("FINISHED")
    assert [child.info.run_name for child in children][:2] == [
        "gedmd.beta=1 gedmd.lam=1e-07",
        "gedmd.beta=1 gedmd.lam=1e-05",
    ]
    assert {child.data.tags[PARENT] for child in children} == {parent.info.run_id}
    ranked = [float(line.split()[3]) for line in first.out.splitlines() if line[:1].isdigit()]
    distances = sorted(child.data.metrics["model/training_ks"] for child in children)
    assert ranked == pytest.approx(distances, abs=1e-3)
    page = lab.file(parent, "report.html").read_text()
    assert {source[:22] for source in re.findall('src="(.*?)"', page)} == {"data:image/png;base64,"}

    second = lab.call("fit", *SMALL, "gedmd.beta=1,2", "-m", "gedmd.lam=1e-7,1e-5,1e-6")
    assert "4 of 6 runs have finished before" in second.err
    assert len(lab.parents()) == 1 and len(lab.children()) == 6
    assert [row["status"] for row in lab.table(parent, "runs.csv")] == ["FINISHED"] * 6

    lab.call("fit", *SMALL, "-m", "gedmd.beta=1,2", "gedmd.lam=1e-7")
    assert len(lab.children()) == 6 and len(lab.table(lab.parents()[1], "runs.csv")) == 2


def test_force_redoes_a_sweep_with_the_same_numbers(lab):
    words = ["-m", "simulate", *SHORT, "laser.detuning_ghz=-1,1"]
    lab.call(*words)
    assert "Integrating the lasers" in lab.call(*words, "force=true").err
    every = [scores(child) for child in lab.children("FINISHED")]
    assert every[:2] == every[2:] and every[0] != every[1]
    assert [path.name for path in lab.folder.iterdir()] == ["runs"]


def test_joblib_matches_a_serial_sweep_and_integrates_once(lab):
    words = ["-m", "fit", *SMALL, "gedmd.beta=1,2"]
    log = lab.run(*words, "hydra/launcher=joblib", "hydra.launcher.n_jobs=2")
    parallel = {child.info.run_name: child for child in lab.children("FINISHED")}
    driver = lab.parents()[0].data.tags["laserkoop.process"]
    assert driver not in {child.data.tags["laserkoop.process"] for child in parallel.values()}
    assert log.count("Integrating the lasers…") == 1
    lab.call(*words, "force=true")
    for child in lab.children()[2:]:
        assert scores(child) == scores(parallel[child.info.run_name])


def test_tuning_says_when_the_starting_point_wins(lab):
    words = ["tune", *SMALL, "tune.check_seeds=1", "tune.trials=1", "tune.space={gedmd.beta:[1,2]}"]
    assert "No trial beat the starting point" in lab.call(*words).out


def test_tuning_resumes_and_its_winner_runs_as_it_is(lab):
    words = ["tune", *SMALL, "tune.check_seeds=1", "tune.batch=2", "tune.metric=ks/spells"]
    words += ["tune.space={gedmd.lam:{low:1e-8,high:1e-5,log:true},gedmd.degree:[2,3]}"]
    lab.call(*words, "tune.trials=2")
    before = {child.info.run_id for child in lab.children()}
    lab.call(*words, "tune.trials=3")
    (parent,) = lab.parents()
    trials, checks = lab.table(parent, "trials.csv"), lab.table(parent, "checks.csv")
    assert [trial["run_id"] in before for trial in trials] == [True, True, False]
    assert (trials[0]["gedmd.lam"], trials[0]["gedmd.degree"]) == ("5e-07", "3")
    assert [(check["check"], check["seed"]) for check in checks] == [("start", "1"), ("tuned", "1")]
    best = min(trials, key=lambda trial: float(trial["ks/spells"]))
    assert parent.data.metrics["tune/tuned_score"] == float(checks[1]["ks/spells"])
    winner = lab.file(parent, "best.yaml")
    assert yaml.safe_load(winner.read_text())["gedmd"]["lam"] == float(best["gedmd.lam"])
    lab.call("--config", winner)
    assert lab.runs()[-1].data.metrics["ks/spells"] == float(best["ks/spells"])


def test_an_unknown_tuning_metric_is_refused_after_one_trial(lab):
    outcome = lab.call("tune", *SMALL, "tune.metric=ks/leeder", status=2)
    assert "Did you mean ks/leader?" in outcome.err and len(lab.children()) == 1


def test_a_bad_point_fails_one_batch_only(lab):
    outcome = lab.call("-m", "simulate", *SHORT, "laser.pump=1.11,1.12,1.13,0.5", status=1)
    assert outcome.err.count("Integrating the lasers…") == 1 + 4


def test_a_large_sweep_is_launched_in_parts(lab, monkeypatch):
    monkeypatch.setattr("laserkoop.experiment.execution.family._LAUNCHED_AT_ONCE", 2)
    assert "Runs 3 to 3 of 3" in lab.call("-m", "simulate", *SHORT, "seed=0,1,2").err
    assert [row["status"] for row in lab.table(lab.parents()[0], "runs.csv")] == ["FINISHED"] * 3


def test_values_are_ranked_by_their_mean_over_seeds(lab):
    printed = lab.call("-m", "simulate", *SHORT, "laser.detuning_ghz=-1,1", "seed=0,1").out
    shares = [child.data.metrics["data/leader_share"] for child in lab.children()]
    best = printed.partition("standard deviation")[2].split("─")[-1].split()[:3]
    assert list(map(float, best)) == pytest.approx([1, 2, sum(shares[2:]) / 2], abs=1e-3)
