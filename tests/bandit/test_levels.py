from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pytest

import laserkoop as lk

QUICK = lk.CoupledLasers(detuning_ghz=0, step_ps=5, relaxation_ns=300)
SMALL = {"degree": 2, "n_points": 20, "candidates": 1}

pytestmark = pytest.mark.filterwarnings("ignore::laserkoop.LaserkoopWarning")


@dataclass(eq=False, repr=False)
class Plain(lk.GEDMD):
    """Keeps no diagnostics."""

    def model_for_sampling(self, series):
        return replace(super().model_for_sampling(series), diagnostics={})


def test_each_level_is_fitted_on_the_lasers_at_that_level_and_can_play():
    estimator = Plain(**SMALL)
    rules = {"max_level": 1, "kappa_step_per_ns": 16}
    models = lk.fit_level_models(QUICK, estimator, duration_ns=3000, **rules)
    shares = {
        level: np.mean(np.subtract(*model.training_points.T) > 0) for level, model in models.items()
    }
    assert shares[-1] < 0.3 < 0.7 < shares[1]
    assert not hasattr(estimator, "model_")
    assert lk.play_bandit(models, plays=20, cycles=2, **rules).correct_rate.shape == (20,)


def test_a_level_that_preprocessing_empties_takes_its_neighbours_model():
    def starve_the_lowest(series):
        led = np.mean(np.subtract(*series.values.T) > 0)
        return lk.dense_region(series, 2.0 if led < 0.1 else -1.0)

    options = {"duration_ns": 3000, "max_level": 1, "kappa_step_per_ns": 30}
    with pytest.warns(lk.LaserkoopWarning, match="too few points at Δκ = -30 per ns"):
        models = lk.fit_level_models(QUICK, lk.GEDMD(**SMALL), starve_the_lowest, **options)
    assert models[-1] is models[0] is not models[1]


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (("lasers", lk.GEDMD()), {}, "must be CoupledLasers"),
        ((QUICK, lk.GEDMD), {}, "must be an estimator"),
        ((QUICK, lk.GEDMD(degree=-1)), {}, "degree"),
        ((QUICK, lk.GEDMD(), "lowpass"), {}, "a function such as lowpass"),
        ((QUICK, lk.GEDMD(), len), {}, "must return a Series"),
        ((QUICK, lk.GEDMD(), partial(lk.dense_region, threshold=2)), {}, "at any Δκ level"),
        ((QUICK, lk.GEDMD()), {"max_levels": 2}, "Did you mean max_level"),
        ((QUICK, lk.GEDMD()), {"kappa_step_per_ns": 20}, "down to -10"),
    ],
)
def test_wrong_arguments_are_refused(arguments, options, cause):
    with pytest.raises(lk.InputError, match=cause):
        lk.fit_level_models(*arguments, duration_ns=50, **options)
