"""Files from each released format keep opening. Add to `stored/`, and never replace one."""

from pathlib import Path

import pytest

import laserkoop as lk

# b, and the first row of A, at (0.8, 0.7), as the model gave them before it was saved.
SAVED = {
    "format-1-paper": [0.0058017192, -0.00035030177, -0.0047453628, -0.0035619223],
    "format-1-weak": [-4.2474055e-05, -0.00012141438, 1.6076883e-05, -6.5571942e-06],
    "format-1-delay": [-0.010745223, -0.0028844236, 0.00026743557, -3.8180654e-05],
    "format-2-delay": [-0.0022964866, -0.0020622799, 5.1101101e-06, -3.7562271e-06],
    "format-2-steered": [-0.012225229, 0.0020367477, 0.00088389947, -0.00029575429],
}


@pytest.mark.parametrize("name", SAVED)
def test_a_stored_model_opens_whole(name):
    model = lk.load_model(Path(__file__).parent / "stored" / f"{name}.npz")
    point = [[0.8, 0.7]]
    assert [*model.drift(point)[0], *model.diffusion(point)[0, 0]] == pytest.approx(SAVED[name])
    assert len(model.sample(1000)) == 1000 and "C1" in model.equations()
    assert 0 < model.diagnostics["training_ks"] <= 1


@pytest.mark.parametrize(
    ("name", "given", "last"),
    [
        ("format-1-delay", {}, [0.489825869, 0.619184652]),
        ("format-2-delay", {}, [0.334128433, -0.003504689]),
        ("format-2-steered", {}, [0.695565528, 0.84440414]),
        ("format-2-steered", {"inputs": [30, 10]}, [0.393458154, 0.945872502]),
    ],
)
def test_a_stored_delay_model_samples_as_it_did(name, given, last):
    model = lk.load_model(Path(__file__).parent / "stored" / f"{name}.npz")
    assert model.sample(1000, 3, **given).values[-1] == pytest.approx(last, abs=1e-6)
