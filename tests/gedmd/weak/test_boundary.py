"""Data whose noise vanishes at a boundary."""

import runpy
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[3]
SCHOOL = ROOT.parent / "shared" / "samples" / "school-pairwise.csv"


@pytest.fixture(scope="module")
def fits(fit):
    """A process, and its fits on three seeds. One of them may keep a term by chance."""
    processes = runpy.run_path(str(ROOT / "benchmarks" / "bounded.py"))["PROCESSES"]

    def run(name):
        records = [processes[name].simulate(100_000, np.random.default_rng(s)) for s in range(3)]
        return processes[name], records[0][::50], [fit(values, 1.0) for values in records]

    return run


@pytest.mark.parametrize(
    ("name", "most"),
    [
        ("school, by event", 0.1),
        ("cubic school, by event", 0.35),
        pytest.param("birth–death, by event", 0.15, marks=pytest.mark.slow),
        pytest.param("Wright–Fisher", 0.1, marks=pytest.mark.slow),
        pytest.param("Wright–Fisher, cubic", 0.15, marks=pytest.mark.slow),
        pytest.param("CIR, reaching zero", 0.1, marks=pytest.mark.slow),
        pytest.param("birth–death", 0.1, marks=pytest.mark.slow),
    ],
)
def test_the_drift_has_its_true_degree(name, most, fits):
    process, points, results = fits(name)
    rows = []
    for model, warnings in results:
        terms, truth = model.drift_terms[0], process.drift(points)
        error = np.linalg.norm(model.drift(points)[:, 0] - truth) / np.linalg.norm(truth)
        rows.append([np.flatnonzero(terms).max(), np.sign(terms[1]), bool(warnings), error])
    degree, sign, warned, error = np.median(rows, axis=0)
    assert (degree, sign) == (process.drift.degree(), np.sign(process.drift.coef[1]))
    assert error < most and warned == ("by event" in name)


@pytest.mark.skipif(not SCHOOL.exists(), reason="the sample files are absent")
def test_the_pairwise_school(fit):
    model, warnings = fit(np.loadtxt(SCHOOL, delimiter=",")[:, 0], 1.0)
    assert np.flatnonzero(model.drift_terms[0]).tolist() == [1]
    assert -0.027 < model.drift_terms[0, 1] < -0.019
    assert model.diffusion_terms[0, 0] == pytest.approx([0.039, 0, -0.039], rel=0.15)
    assert "noise vanishes" in warnings
