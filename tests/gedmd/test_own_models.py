import sys
from dataclasses import dataclass

import numpy as np
import pytest

import laserkoop as lk
from laserkoop.support import storage

WIDE = lk.Series(np.linspace(-8, 8, 50), dt=0.05)


@dataclass(frozen=True, kw_only=True)
class Spring(lk.Model):
    rate: float
    extra: object = None

    def drift(self, points):
        return -self.rate * np.asarray(points)

    def diffusion(self, points):
        return np.full((len(points), 1, 1), 2.0)


class Stiffened(lk.PolynomialModel):
    def drift(self, points):
        return 4 * super().drift(points)


def test_drift_and_diffusion_are_enough_to_sample_and_to_give_the_generator():
    model = Spring.from_series(WIDE, rate=2.0)
    # Euler's variance is A / (2θ − θ² dt). 1,000 correlation times leave a spread of 4 %.
    assert model.sample(20_000).values[200:].var() == pytest.approx(2 / 3.8, rel=0.2)
    exact = [[0, 0, 0], [0, -2, 0], [2, 0, -4]]
    assert model.labelled_generator().values == pytest.approx(np.array(exact), abs=1e-9)


def test_a_polynomial_subclass_samples_by_its_own_drift_and_loads_as_itself(tmp_path):
    Stiffened.from_coefficients(WIDE, [[0, -0.5]], [[[2.0]]]).save(tmp_path / "a.npz")
    model = lk.load_model(tmp_path / "a.npz")
    assert type(model) is Stiffened
    assert model.sample(10_000).values[200:].var() == pytest.approx(2 / 3.8, rel=0.3)


def test_a_file_cannot_make_us_import_its_class(tmp_path, monkeypatch):
    (tmp_path / "unwanted.py").write_text("raise SystemExit")
    monkeypatch.syspath_prepend(tmp_path)
    with (tmp_path / "a.npz").open("wb") as file:
        record = Spring.from_series(WIDE, rate=1.0).to_record()
        storage.write_record(file, record | {"kind": "unwanted.Spring"})
    with pytest.raises(lk.InputError, match="import its module first"):
        lk.load_model(tmp_path / "a.npz")
    assert "unwanted" not in sys.modules


@pytest.mark.parametrize("extra", [print, {"a": np.ones(2)}, np.array([None])])
def test_a_field_that_needs_pickle_is_refused_by_name(tmp_path, extra):
    with pytest.raises(lk.InputError, match=r"Spring\.extra cannot be saved"):
        Spring.from_series(WIDE, rate=1.0, extra=extra).save(tmp_path / "a.npz")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("drift", "diffusion", "cause"),
    [
        ([0, 1], [[[1]]], r"drift must have shape \(1, K\)"),
        ([[0, 1]], [[1]], r"diffusion must have shape \(1, 1, K\)"),
        ([[np.nan]], [[[1]]], "not finite"),
    ],
)
def test_coefficients_of_the_wrong_shape_are_refused(drift, diffusion, cause):
    with pytest.raises(lk.InputError, match=cause):
        lk.PolynomialModel.from_coefficients(WIDE, drift, diffusion)
