"""What a fitted model prints, stores and samples."""

import re
from dataclasses import replace

import numpy as np
import pytest

import laserkoop as lk
from laserkoop.kernels.streams import streams_from


@pytest.mark.parametrize("offset", [0.0, 3.0, -5000.4])
def test_the_printed_equations_are_the_model(offset, well, fit):
    model, _ = fit(lk.Series(well.values * [2, 30] + offset, well.dt, names=well.names))
    point = np.array([1.2, -4.0]) + offset
    printed = []
    for line in model.equations().splitlines()[1:]:
        side, errors = re.subn(r" ± [^)]+", "", line.split(" = ")[1])
        assert errors
        side = re.sub(r"(?<=[\w)]) (?=[(xy])", "*", side).replace("^", "**")
        printed.append(eval(side, {"x": point[0], "y": point[1]}))
    expected = [*model.drift(point)[0], *model.diffusion(point)[0][np.triu_indices(2)]]
    assert printed == pytest.approx(expected, rel=1e-3)


def test_noise_is_printed_in_text_and_latex(well_model):
    model = replace(well_model, names=("x", "flow %"), measurement_noise=np.array([0.03, 0.5]))
    assert model.equations().endswith("0.03 in x, 0.5 in [flow %]")
    latex = model.equations(latex=True)
    assert latex.count(r"\pm") == model.n_terms
    assert latex.endswith("\\text{noise}_{\\text{flow \\%}} &= 0.5\n\\end{aligned}")


def test_generator_rows(well_model):
    values, rows, columns = well_model.labelled_generator()
    # By hand, from Lf = b·∇f + ½ A:∇∇f.
    expected = {
        "1": {},
        "x": {"x": 4, "x^3": -4},
        "x^2": {"1": 0.49, "x^2": 9, "x^4": -8},
        "x y": {"x": 0.5, "x y": 2, "x^3 y": -4},
        "y^2": {"1": 0.25, "y^2": -4},
    }
    for label, terms in expected.items():
        row = values[rows.index(label)]
        assert {columns[k]: row[k] for k in np.flatnonzero(row)} == pytest.approx(terms, rel=0.15)


def test_diffusion_is_positive_semidefinite(well_model):
    coefficients = well_model.diffusion_coefficients.copy()
    coefficients[0, 1] = coefficients[1, 0] = 2 * coefficients[0, 1]
    model = replace(well_model, diffusion_coefficients=coefficients)
    smallest = np.linalg.eigvalsh(model.diffusion([[0.0, 0.0], [3.0, 0.0]]))[:, 0]
    assert smallest == pytest.approx([0.25, 0], rel=0.05, abs=1e-12)


def test_sampling_is_accurate_at_a_coarse_step(relaxation, fit):
    sample = fit(relaxation(100_000, 0.5), 0.5)[0].sample(100_000, seed=1).values[:, 0]
    # One Euler step for each sample would give 1.33 and 0.5.
    assert sample.var() == pytest.approx(1, abs=0.04)
    assert np.corrcoef(sample[1:], sample[:-1])[0, 1] == pytest.approx(np.exp(-0.5), abs=0.015)


def test_a_path_does_not_depend_on_how_it_is_split(well_model):
    def path(*steps):
        streams = streams_from([1, 2])
        states = well_model.start(streams)
        return np.hstack([well_model.advance(states, streams, count).path for count in steps])

    assert np.array_equal(path(50), path(7, 43))


def test_saving(well_model, tmp_path):
    well_model.save(tmp_path / "model.npz")
    loaded = lk.load_model(tmp_path / "model.npz")
    assert loaded.equations() == well_model.equations()
    assert loaded.diagnostics == well_model.diagnostics
    assert np.array_equal(loaded.sample(100).values, well_model.sample(100).values)
