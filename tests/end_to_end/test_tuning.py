import os
import signal
import subprocess
import sys

import pytest
import yaml

from lab import SMALL, wait_for

ONCE = ["tune.seeds=1", "tune.check_seeds=1"]


def test_tuning_resumes_and_its_winner_runs_as_it_is(lab):
    words = ["tune", *SMALL, *ONCE, "tune.batch=2", "tune.metric=ks/spells"]
    words += ["tune.space={gedmd.lam:{low:1e-8,high:1e-5,log:true},gedmd.degree:[2,3]}"]
    assert "No trial beat the starting point" in lab.call(*words, "tune.trials=1").out
    before = {child.info.run_id for child in lab.children()}
    lab.call(*words, "tune.trials=2")
    (parent,) = lab.parents()
    trials, checks = lab.table(parent, "trials.csv"), lab.table(parent, "checks.csv")
    assert [trial["run_id"] in before for trial in trials] == [True, False]
    assert (trials[0]["gedmd.lam"], trials[0]["gedmd.degree"]) == ("5e-07", "3")
    assert [(check["check"], check["seed"]) for check in checks] == [("start", "1"), ("tuned", "1")]
    assert {"history.png", "importances.csv", "optuna.log"} <= lab.files(parent)
    best = min(trials, key=lambda trial: float(trial["ks/spells"]))
    assert parent.data.metrics["tune/tuned_score"] == float(checks[1]["ks/spells"])
    winner = lab.file(parent, "best.yaml")
    assert yaml.safe_load(winner.read_text())["gedmd"]["lam"] == float(best["gedmd.lam"])
    lab.call("--config", winner)
    assert lab.runs()[-1].data.metrics["ks/spells"] == float(best["ks/spells"])


def test_an_unknown_tuning_metric_is_refused_after_one_trial(lab):
    outcome = lab.call("tune", *SMALL, "tune.metric=ks/leeder", status=2)
    assert "Did you mean ks/leader?" in outcome.err and len(lab.children()) == 1


@pytest.mark.slow
def test_a_killed_study_of_a_file_loses_no_run_and_opens_in_optuna(lab, ornstein_uhlenbeck):
    values = ornstein_uhlenbeck(1.0, 1.0, dt=0.05, steps=10_000, walkers=1).values
    (lab.folder / "x.csv").write_text("x\n" + "\n".join(map(str, values[:, 0])))
    words = ["tune", "data=series", "data.path=x.csv", "data.dt=0.05", "gedmd.degree=2"]
    words += ["tune.space={gedmd.degree:[2,3],gedmd.sparse:[true,false]}", "tune.trials=3"]
    words += ["tune.metric=[ks/marginal,model/terms]", "tune.seeds=2", "tune.check_seeds=1"]
    process = lab.start(*words)
    wait_for(lambda: list(lab.root.glob("optuna/*.log")), process)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    before = {child.info.run_id for child in lab.children("FINISHED")}

    assert "held-out end" in lab.call(*words).out
    (parent,) = lab.parents()
    trials = lab.table(parent, "trials.csv")
    assert len(before) >= 2 and before <= {trial["run_id"] for trial in trials}
    assert {float(trial["data/samples"]) for trial in trials} == {8000}
    assert trials[0]["ks/marginal"] != trials[1]["ks/marginal"]
    assert {"pareto.csv", "pareto.png", "importances.png"} <= lab.files(parent)
    assert lab.file(parent, "report.html").read_text().count("<img") == 3

    (file,) = lab.root.glob("optuna/*.log")
    program = [sys.executable, "-c", "import sys, optuna.cli; sys.exit(optuna.cli.main())"]
    asked = ["trials", "--storage", file, "--study-name", "laserkoop", "--format", "yaml"]
    listed = subprocess.run([*program, *asked], capture_output=True, text=True, check=True)
    assert [trial["state"] for trial in yaml.safe_load(listed.stdout)] == ["COMPLETE"] * 3
