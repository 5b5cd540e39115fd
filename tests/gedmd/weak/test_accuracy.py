"""Accuracy at full size, and the coverage of the intervals."""

import numpy as np
import pytest

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("dt", "noise", "most"),
    [
        (0.001, 0.0, (0.08, 0.02)),
        (0.01, 0.0, (0.025, 0.02)),
        (0.05, 0.0, (0.03, 0.03)),
        (0.01, 0.03, (0.03, 0.05)),
    ],
)
def test_double_well_errors(dt, noise, most, systems, fit, compare):
    system = systems.DOUBLE_WELL
    values = system.simulate(300_000, dt, seed=0, noise=noise)
    model, points = fit(values, dt)[0], values[::15]
    errors = systems.relative_errors(system, points, model.drift(points), model.diffusion(points))
    assert np.less_equal(errors, most).all()
    assert dt != 0.01 or compare(model, system)[0].exact


@pytest.mark.parametrize(("dt", "noise"), [(0.05, 0.0), (0.02, 0.05)])
def test_intervals_cover_the_truth(dt, noise, systems, fit, compare):
    misses = []
    for seed in range(30):
        model, warnings = fit(systems.DOUBLE_WELL.simulate(15_000, dt, seed, noise), dt)
        misses += [miss for part in compare(model, systems.DOUBLE_WELL) for miss in part.misses]
        assert "Markov" not in warnings
    # 210 intervals, correlated in pairs, give the share a deviation of about 0.02.
    assert 0.89 <= np.mean(np.array(misses) < 1.96) <= 0.995
