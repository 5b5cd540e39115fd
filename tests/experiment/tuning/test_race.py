import logging
import math

import optuna
import pandas as pd
import pytest
import yaml
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend

import laserkoop as lk

BETA = {"tune.space": {"gedmd.beta": {"low": 0.25, "high": 8.0, "log": True}}}
TWO = {"tune.space": {"gedmd.beta": [1.0, 2.0]}, "tune.trials": 2}


def table(study, name):
    return pd.read_csv(study.artifact(name))


def opened(lab, study):
    backend = JournalFileBackend(str(lab.root / "optuna" / f"{study.id}.log"))
    return optuna.load_study(study_name=None, storage=JournalStorage(backend))


def test_only_settings_in_the_running_get_more_seeds(lab, pretend):
    def score(settings):
        return abs(math.log(settings.gedmd.beta / 4)) + 0.01 * pretend.noise(settings)

    logging.getLogger("optuna").setLevel(logging.WARNING)
    study = pretend.tune(score, BETA | {"tune.trials": 21, "seed": 10})
    assert optuna.logging.get_verbosity() == logging.WARNING
    trials, ranking = table(study, "trials.csv"), table(study, "ranking.csv")
    assert set(ranking.seeds) == {1, 3, 6} and len(trials) < 21 * 4
    assert set(trials.seed) == set(range(10, 16))
    assert set(table(study, "checks.csv").seed) == set(range(16, 21))
    assert study.best["gedmd.beta"] == ranking["gedmd.beta"][0] == pytest.approx(4, rel=0.5)
    assert "the winner beats the starting point by more than the noise" in pretend.said(study)
    scores = study.metrics
    assert scores["tune/gain"] == pytest.approx(
        scores["tune/start_score"] - scores["tune/tuned_score"]
    )
    kept = opened(lab, study)
    assert {trial.state.name for trial in kept.trials} == {"COMPLETE", "PRUNED"}
    assert len(kept.trials) == 21 and kept.best_trial.user_attrs["overrides"] == study.best
    assert kept.best_value == scores["tune/search_score"]


def test_a_lead_within_the_noise_leaves_the_start_as_the_winner(pretend):
    def score(settings):
        return 0.5 if settings.gedmd.beta == 1 else 0.49 - 0.1 * (-1) ** settings.seed

    study = pretend.tune(score, TWO)
    assert study.best == {"gedmd.beta": 1} and study.metrics["tune/gain"] == 0
    assert "the runner-up does not beat the starting point" in pretend.said(study)
    betas = [
        yaml.safe_load(study.artifact(name).read_text())["gedmd"]["beta"]
        for name in ("best.yaml", "best_mean.yaml")
    ]
    assert betas == [1, 2]


def test_a_winner_that_fails_on_unseen_seeds_is_said_to(pretend):
    study = pretend.tune(lambda s: s.gedmd.beta * (1 if s.seed > 5 else -1), TWO)
    assert study.best == {"gedmd.beta": 2} and study.metrics["tune/gain"] == -1
    assert "loses to the starting point" in pretend.said(study)
    assert "keep the starting values" in pretend.said(study)


def test_with_one_seed_the_best_trial_wins(pretend):
    study = pretend.tune(lambda s: -s.gedmd.beta, TWO | {"tune.seeds": 1})
    assert study.best == {"gedmd.beta": 2} and "may be luck" in pretend.said(study)
    assert len(study.table) == 2 and set(table(study, "checks.csv").seed) == {1, 2, 3, 4, 5}


def test_a_start_outside_the_space_still_has_to_be_beaten(pretend):
    study = pretend.tune(lambda s: s.gedmd.beta, TWO | {"gedmd.beta": 0.5})
    assert study.best == {"gedmd.beta": 0.5}
    assert table(study, "ranking.csv").trial[0] == "start"


def test_a_setting_that_fails_on_one_seed_cannot_win(pretend):
    def score(settings):
        return None if (settings.gedmd.beta, settings.seed) == (2, 4) else -settings.gedmd.beta

    study = pretend.tune(score, TWO)
    assert study.best == {"gedmd.beta": 1} and "failed. The first: It div" in pretend.said(study)


def test_a_shorter_study_leaves_a_longer_ones_summary(lab, pretend):
    def tune(trials, check_seeds=2):
        size = {"tune.trials": trials, "tune.check_seeds": check_seeds, "tune.seeds": 1}
        return pretend.tune(lambda settings: settings.gedmd.beta, BETA | size)

    long, short, fewer_checks = tune(5), tune(2), tune(5, 1)
    assert len({long.id, short.id, fewer_checks.id}) == 3
    assert len(table(long, "trials.csv")) == len(opened(lab, long).trials) == 5
    assert len(table(long, "checks.csv")) == 4
    assert tune(6).id == long.id and len(opened(lab, long).trials) == 6


def test_several_metrics_give_the_front_that_optuna_sees(lab, pretend):
    def score(settings):
        degree, waste = settings.gedmd.degree, settings.gedmd.beta
        return {"ks/leader": waste / degree, "model/terms": degree * waste}

    space = {"gedmd.degree": [2, 4, 10], "gedmd.beta": [1.0, 9.0]}
    metrics = ["ks/leader", "model/terms"]
    study = pretend.tune(score, {"tune.space": space, "tune.metric": metrics, "tune.trials": 6})
    front, ranking = table(study, "pareto.csv"), table(study, "ranking.csv")
    assert list(front["model/terms"]) == [10, 4, 2] and set(front.seeds) == {6}
    assert list(ranking[ranking.state == "PRUNED"].seeds.unique()) == [1]
    optunas = {tuple(trial.values) for trial in opened(lab, study).best_trials}
    assert optunas == set(map(tuple, front[metrics].values))
    assert study.best == {"gedmd.degree": 10, "gedmd.beta": 1}


def test_importances_find_the_option_and_the_key_that_matter(pretend):
    def score(settings):
        tiny = 1e-12
        return tiny * (math.log(settings.gedmd.beta) if settings.gedmd.kind == "paper" else 10)

    space = {"gedmd": ["paper", "weak"]}
    study = pretend.tune(score, {"tune.space": space, "tune.trials": 24, "tune.seeds": 1})
    shares = table(study, "importances.csv").set_index("key").importance
    assert list(shares.index[:2]) == ["gedmd", "gedmd.beta"] and shares["gedmd"] > 0.8
    assert shares["gedmd.sparse"] == 0 and shares.sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"tune.metric": ["ks/leader", "ks/leader"]}, "each metric once"),
        ({"tune.metric": ["a", "b"], "tune.direction": "minimize"}, "one entry for each metric"),
        ({"tune.metric": ["ks/leader", "dynamics/bandwidth_ghz"]}, "no one stage logs"),
        ({"tune.metric": ["ks/leader", "ks/leeder"]}, "Did you mean ks/leader"),
        ({"tune.seeds": 0}, "tune.seeds"),
    ],
)
def test_a_wrong_goal_is_refused(pretend, overrides, message):
    with pytest.raises(lk.InputError, match=message):
        pretend.tune(lambda _: 0.0, overrides)
