"""Files from each released format keep opening. Add to `stored/`, and never replace one."""

from pathlib import Path

import pytest

import laserkoop as lk

# b, and the first row of A, at (0.8, 0.7), as the model gave them before it was saved.
SAVED = {
    "format-1-paper": [0.0058017192, -0.00035030177, -0.0047453628, -0.0035619223],
    "format-1-weak": [-4.2474055e-05, -0.00012141438, 1.6076883e-05, -6.5571942e-06],
    "format-1-delay": [-0.010745223, -0.0028844236, 0.00026743557, -3.8180654e-05],
}


@pytest.mark.parametrize("name", SAVED)
def test_a_stored_model_opens_whole(name):
    model = lk.load_model(Path(__file__).parent / "stored" / f"{name}.npz")
    point = [[0.8, 0.7]]
    assert [*model.drift(point)[0], *model.diffusion(point)[0, 0]] == pytest.approx(SAVED[name])
    assert len(model.sample(1000)) == 1000 and "C1" in model.equations()
    assert 0 < model.diagnostics["training_ks"] <= 1
