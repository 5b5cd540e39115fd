import pytest
import yaml

import laserkoop as lk

ONCE = {"tune.seeds": 1, "tune.check_seeds": 1}
MINE = """
from dataclasses import dataclass
import laserkoop as lk

@dataclass
class Mine(lk.WeakGEDMD):
    search_space = {"knob": (1, 2, 3)}
    knob: int = 2

@dataclass
class Clip(lk.Preprocessor):
    search_space = {"limit": {"low": 1, "high": 2}}
    limit: float = 1.5

    def apply(self, series):
        return series
"""


def searched(study):
    return set(study.table.columns[: list(study.table.columns).index("status")]) - {"seed"}


def test_links_follow_the_trial_the_seed_and_the_winner(pretend):
    links = {"gedmd.components": "${gedmd.degree}", "gedmd.max_iter": "10${seed}"}
    size = {"tune.space": {"gedmd.degree": [10, 4]}, "tune.trials": 2, "tune.seeds": 2}
    study = pretend.tune(lambda settings: settings.gedmd.degree, links | size)
    runs = pretend.ran.values()
    assert {(one.gedmd.degree, one.gedmd.components) for one in runs} == {(10, 10), (4, 4)}
    assert all(one.gedmd.max_iter == 100 + one.seed for one in runs)
    assert yaml.safe_load(study.artifact("best.yaml").read_text())["gedmd"]["components"] == 4


def test_each_option_is_tried_as_it_comes_and_then_with_its_own_keys(pretend):
    size = {"tune.space": {"gedmd": ["delay", "weak", "paper"]}, "tune.trials": 9}
    study = pretend.tune(lambda s: float(s.gedmd.kind != "delay"), size | ONCE)
    rows, runs = study.table, pretend.ran.values()
    assert list(rows.gedmd[:3]) == ["paper", "delay", "weak"]
    assert (rows["gedmd.lam"].notna() == (rows.gedmd == "paper")).all()
    assert (rows["gedmd.regimes"].notna() == (rows.gedmd == "delay")).all()
    assert {(one.gedmd.kind, one.preprocessing.kind) for one in runs} == {
        ("paper", "lowpass"),
        ("weak", "none"),
        ("delay", "none"),
    }
    assert study.best["gedmd"] == "delay"
    assert study.best["gedmd.regimes"] == lk.DelayGEDMD().regimes


@pytest.mark.parametrize(
    ("space", "keys"),
    [
        ({"gedmd": {"paper": {"degree": [2, 3]}, "weak": {"degree": [1]}}}, {"gedmd.degree"}),
        ({"gedmd": {"paper": {}, "delay": {"delay": [30, 36]}}}, {"gedmd.delay"}),
        ({"gedmd": ["paper", "weak"], "gedmd.degree": [2, 3]}, {"gedmd.degree"}),
        (
            {"gedmd": {"paper": {}, "weak": {}}, "preprocessing.order": [2, 4]},
            {"preprocessing.order"},
        ),
    ],
)
def test_options_take_the_keys_that_are_named(pretend, space, keys):
    study = pretend.tune(pretend.noise, {"tune.space": space, "tune.trials": 4} | ONCE)
    assert searched(study) == {"gedmd"} | keys and len(study.table) == 4


def test_a_winners_file_starts_a_search_of_options(lab, pretend):
    first = {"gedmd.beta": 2.0, "tune.trials": 1}
    file = pretend.tune(pretend.noise, first | ONCE).artifact("best.yaml")
    pretend.ran.clear()
    lab.call("tune", "--config", file, "tune.space={gedmd:[delay,paper]}", "tune.trials=2")
    start, *others = pretend.ran.values()
    assert start.gedmd.beta == 2 and start.stage == "evaluate"
    assert {one.preprocessing.kind for one in others if one.gedmd.kind == "delay"} == {"none"}


def test_a_group_of_ranges_is_not_taken_for_options(pretend):
    overrides = {"gedmd": "delay", "tune.space": {"gedmd": {"delay": {"low": 30.0, "high": 40.0}}}}
    study = pretend.tune(pretend.noise, overrides | ONCE | {"tune.trials": 2})
    assert searched(study) == {"gedmd.delay"}


def test_a_users_classes_state_their_own_spaces(lab, pretend):
    (lab.folder / "tuned_parts.py").write_text(MINE)
    parts = {"gedmd._target_": "tuned_parts.Mine", "preprocessing._target_": "tuned_parts.Clip"}
    study = pretend.tune(pretend.noise, parts | ONCE | {"tune.trials": 2}, config_dir=lab.folder)
    assert searched(study) == {"gedmd.knob", "preprocessing.limit"}
    assert list(study.table.iloc[0, :2]) == [2, 1.5]


@pytest.mark.parametrize(("laser", "key"), [("paper", "bandit.split"), ("ring", "bandit.gain")])
def test_a_bandit_metric_searches_the_rule_and_leaves_the_task(pretend, laser, key):
    overrides = {"laser": laser, "tune.metric": "bandit/laser/atr", "tune.trials": 5}
    study = pretend.tune(lambda s: {"bandit/laser/atr": pretend.noise(s)}, overrides | ONCE)
    assert key in searched(study) and all(name.startswith("bandit.") for name in searched(study))
    runs = list(pretend.ran.values())
    assert {(one.stage, one.bandit.sources, one.bandit.plays) for one in runs} == {
        ("bandit", ("laser",), 1000)
    }
    assert study.metrics["tune/search_score"] == study.table["bandit/laser/atr"].max()


def test_values_that_cannot_go_together_fail_their_trial_only(pretend):
    space = {"bandit.max_level": [4, 12], "bandit.kappa_step_per_ns": [4.0, 12.0]}
    overrides = {"tune.metric": "bandit/laser/atr", "tune.space": space, "tune.trials": 4}
    study = pretend.tune(lambda s: {"bandit/laser/atr": 0.5}, overrides | ONCE)
    assert study.status == "FINISHED" and "take a coupling down" in pretend.said(study)


def test_the_start_is_not_rounded(pretend):
    study = pretend.tune(lambda _: 0.0, {"gedmd.lam": 1.2345e-7, "tune.trials": 1} | ONCE)
    assert study.best["gedmd.lam"] == 1.2345e-7 and "No trial beat" in pretend.said(study)


@pytest.mark.parametrize(
    ("space", "message"),
    [
        ({"gedmd": ["paper", "dealy"]}, "Did you mean delay"),
        ({"gedmd": {"weak": {"lam": [1]}}}, "gedmd.lam is not a key that can be searched"),
        ({"gedmd": ["weak", "delay"], "gedmd.lam": [1]}, "gedmd.lam is not a key"),
        ({"gedmd": {"weak": {}, "degree": [2]}}, "mixes options and keys"),
        ({"gedmd": {"lam": {"lo": 1, "hi": 2}}}, "gedmd=lam is not an option"),
        ({"bandit": ["paper"]}, "no bearing"),
        ({"tracking": ["local"]}, "no bearing"),
        ({"gedmd": []}, "gedmd is not a key"),
        ({"seed": [1, 2]}, "seed is not a key"),
        ({"gedmd.degree": {"low": 2.5, "high": 4}}, "whole number"),
    ],
)
def test_a_wrong_space_is_refused_before_any_run(lab, pretend, space, message):
    with pytest.raises(lk.InputError, match=message):
        pretend.tune(pretend.noise, {"tune.space": space})
    assert not pretend.ran
