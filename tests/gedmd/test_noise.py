import numpy as np
import pytest

import laserkoop as lk
from laserkoop.gedmd.noise import noise_ratio


@pytest.fixture(scope="module")
def walks():
    """Steps of ±1 and ±2 in half a unit of time, so A's trace is 10, with a leap at a gap."""
    steps = np.random.default_rng(0).choice([-1.0, 1.0], size=(4000, 2)) * [1, 2]
    steps[2000] = 500
    return lk.Series(steps.cumsum(axis=0), 0.5, starts=[2000])


@pytest.mark.parametrize(
    ("diffusion", "ratio"),
    [([[2, 0], [0, 8]], 1), ([[30, 0], [0, -50]], 3), ([[0, 5], [5, 0]], 0.5)],
)
def test_only_the_noise_that_the_sampler_uses_counts(walks, diffusion, ratio):
    constant = np.array(diffusion)[:, :, None]
    model = lk.PolynomialModel.from_coefficients(walks, np.zeros((2, 1)), constant)
    assert noise_ratio(model, walks, walks) == pytest.approx(ratio)


@pytest.mark.filterwarnings("ignore::laserkoop.LaserkoopWarning")
def test_a_delay_model_is_judged_by_its_sample(walks):
    model = lk.DelayGEDMD(delay=2, regimes=1).fit(walks).model_
    assert noise_ratio(model, walks, walks.with_values(3 * walks.values)) == pytest.approx(9)
