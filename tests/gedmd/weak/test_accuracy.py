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
    system, errors = systems.DOUBLE_WELL, []
    for seed in range(5):
        values = system.simulate(300_000, dt, seed, noise)
        model, points = fit(values, dt)[0], values[::15]
        found = model.drift(points), model.diffusion(points)
        errors.append(systems.relative_errors(system, points, *found))
        assert dt != 0.01 or compare(model, system)[0].exact
    assert (np.median(errors, axis=0) <= most).all()


@pytest.mark.parametrize(("dt", "noise"), [(0.05, 0.0), (0.02, 0.05)])
def test_intervals_cover_the_truth(dt, noise, systems, fit, compare):
    misses = []
    for seed in range(30):
        model, warnings = fit(systems.DOUBLE_WELL.simulate(20_000, dt, seed, noise), dt)
        misses += [miss for part in compare(model, systems.DOUBLE_WELL) for miss in part.misses]
        assert "Markov" not in warnings
    # 210 intervals, correlated in pairs, give the share a deviation of about 0.02.
    assert 0.89 <= np.mean(np.array(misses) < 1.96) <= 0.995
