import yaml

from lab import SMALL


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
