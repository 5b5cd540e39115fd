import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.signal import lfilter

from laserkoop import Series
from laserkoop.gedmd.weak.estimator import WeakGEDMD
from laserkoop.problems import listening


@pytest.fixture(scope="session")
def systems():
    """The benchmark's systems, with their true equations."""
    path = Path(__file__).parents[3] / "benchmarks" / "systems.py"
    return SimpleNamespace(**runpy.run_path(str(path)))


@pytest.fixture(scope="session")
def fit():
    """Returns a fitted model and the text of its warnings."""

    def run(data, dt=None, **options):
        heard = []
        with listening(heard.append):
            model = WeakGEDMD(**options).fit(data if dt is None else Series(data, dt)).model_
        return model, "\n".join(heard)

    return run


@pytest.fixture(scope="session")
def relaxation():
    """Exact samples of dX = −X dt + √2 dW, whose variance is 1."""

    def simulate(rows, dt, seed=0, noise=0.0):
        kicks, errors = np.random.default_rng(seed).standard_normal((2, rows))
        kicks[1:] *= np.sqrt(1 - np.exp(-2 * dt))
        return lfilter([1], [1, -np.exp(-dt)], kicks) + noise * errors

    return simulate


@pytest.fixture(scope="session")
def well(systems):
    values = systems.DOUBLE_WELL.simulate(40_000, 0.02, seed=0)
    return Series(values, 0.02, names=("x", "y"))


@pytest.fixture(scope="session")
def well_model(fit, well):
    model, warnings = fit(well)
    assert not warnings
    return model


@pytest.fixture(scope="session")
def compare():
    """For b and for A: whether the terms are the true ones, and their misses in standard errors.

    The search admits a needless term once in a hundred fits, so one of chance's size may stay.
    """

    def judge(model, equations):
        exact, misses, needless = True, [], []
        for truth, values, errors in equations:
            found = {tuple(model.exponents[k].tolist()): k for k in np.flatnonzero(values)}
            exact &= set(found) >= set(truth)
            needless += [
                abs(values[k]) / errors[k] for term, k in found.items() if term not in truth
            ]
            misses += [
                (values[found[term]] - value) / errors[found[term]] if term in found else np.inf
                for term, value in truth.items()
            ]
        exact &= len(needless) <= 1 and max(needless, default=0) < 5.5
        return SimpleNamespace(exact=exact, misses=np.abs(misses))

    def run(model, system):
        drift = zip(system.b, model.drift_terms, model.drift_errors, strict=True)
        diffusion = [
            (system.diffusion_terms(*at), model.diffusion_terms[at], model.diffusion_errors[at])
            for at in zip(*np.triu_indices(model.dimension), strict=True)
        ]
        return judge(model, drift), judge(model, diffusion)

    return run
