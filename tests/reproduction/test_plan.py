import pytest

from laserkoop.experiment.config.settings import Settings
from laserkoop.problems import InputError, listening
from laserkoop.reproduction import published
from laserkoop.reproduction.plan import DENSE, LOWPASS, Case, Plan

DEFAULTS = {
    "stage": "paper",
    "data": {"kind": "laser"},
    "preprocessing": {"kind": "lowpass"},
    "gedmd": {"kind": "paper", "lam": None},
}


def plan_of(changes=None):
    return Plan(Settings.from_config(DEFAULTS).changed(changes or {}))


def test_each_preprocessing_is_fitted_on_five_seeds_with_the_papers_lambda():
    fits = [point.settings for point in plan_of({"seed": 10, "paper.child_seeds": 5}).children]
    found = {
        (one.preprocessing.kind, one.gedmd.lam, one.laser.detuning_ghz, one.seed)
        for one in fits
        if one.stage == "evaluate"
    }
    cases = [("none", 5e-7, 1), ("dense", 3e-9, 1), ("highpass", 3e-6, 1)]
    cases += [("lowpass", 5e-7, detuning) for detuning in (-1, 1, 2)]
    assert found == {(*case, seed) for case in cases for seed in range(10, 15)}


def test_every_published_game_has_a_child_run_and_no_child_repeats():
    children = [point.settings for point in plan_of().children]
    games = {
        (one.preprocessing.label if one.plays_models else "lasers", tuple(one.bandit.probabilities))
        for one in children
        if one.stage == "bandit"
    }
    assert games == set(published.SCORES)
    assert {one.seed for one in children} == {0}
    assert len({one.identity for one in children}) == len(children)


def test_a_users_keys_reach_only_the_fits_that_they_belong_to():
    plan = plan_of({"gedmd.lam": 1e-4, "gedmd.degree": 6, "preprocessing.cutoff": 0.004})
    low, dense = (plan.fit(Case(recipe, 1.0), 0).settings for recipe in (LOWPASS, DENSE))
    assert (low.gedmd.lam, low.gedmd.degree, low.preprocessing.cutoff) == (1e-4, 6, 0.004)
    assert (dense.gedmd.lam, dense.gedmd.degree) == (3e-9, 6)
    assert plan.fit(Case(plan.rivals[0], 1.0), 0).settings.gedmd.degree is None
    assert plan.departures.keys() == {"gedmd.lam", "gedmd.degree", "preprocessing.cutoff"}


def test_a_probe_changes_one_setting_and_leaves_the_others_alone():
    plan = plan_of()
    usual = plan.fit(Case(LOWPASS, 1.0), 0).settings.params()
    for probe in plan.probes:
        params = plan.fit(Case(probe, 1.0), 0).settings.params()
        assert {k: v for k, v in params.items() if v != usual[k]} == dict(probe.changes)
    assert len(plan.probes) == 6


def test_the_defaults_depart_from_nothing_and_a_shorter_record_does():
    assert plan_of({"seed": 3, "paper.child_seeds": 2}).departures == {}
    assert plan_of({"laser.duration_ns": 9000}).departures == {"laser.duration_ns": (9000, 30_000)}


def test_a_key_that_the_plan_overrides_is_warned_of():
    heard = []
    with listening(heard.append):
        plan_of({"laser.detuning_ghz": 3.0, "paper.seeds": 1}).check()
    assert [text.split()[0] for text in heard] == ["laser.detuning_ghz"]


@pytest.mark.parametrize(
    ("changes", "told"),
    [
        ({"paper.cutoffs": [7.0]}, "cutoff 7000 MHz.*Nyquist"),
        ({"paper.lams": [-1.0]}, "λ = -1.*at least 0"),
        ({"paper.estimators": ["week"]}, "paper.estimators.*weak"),
        ({"paper.seeds": 0}, "paper.seeds"),
    ],
)
def test_what_cannot_run_is_refused_before_any_work(changes, told):
    with pytest.raises(InputError, match=told):
        plan_of({"paper.seeds": 1} | changes).check()
