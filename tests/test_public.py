import inspect

import pytest

import laserkoop as lk

RELEASED = """CoupledLasers DelayGEDMD GEDMD InputError LaserkoopWarning Series WeakGEDMD
dense_region highpass load_model lowpass play_bandit read_series"""
RELEASED_HOMES = """laser.coupled gedmd.delay.estimator gedmd.paper.estimator problems problems
series gedmd.weak.estimator preprocessing preprocessing gedmd.files preprocessing
bandit.game readers.files"""


def test_released_names_stay_where_they_were():
    for name, home in zip(RELEASED.split(), RELEASED_HOMES.split(), strict=True):
        assert getattr(lk, name).__module__ == f"laserkoop.{home}"


@pytest.mark.parametrize("name", lk.__all__)
def test_every_public_name_and_method_has_an_example(name):
    public = getattr(lk, name)
    members = inspect.getmembers(public) if inspect.isclass(public) else []
    methods = {
        key: inspect.getdoc(one) or ""
        for key, one in members
        if key[0] != "_" and (inspect.isfunction(one) or inspect.ismethod(one))
    }
    texts = {name: inspect.getdoc(public)} | methods
    assert [k for k, text in texts.items() if ">>>" not in text and text[:8] != "Internal"] == []
