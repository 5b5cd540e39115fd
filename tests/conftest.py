import shutil

import numpy as np
import pytest
from hypothesis import settings
from scipy import linalg

import laserkoop as lk

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def chaos():
    """10 µs of (C1, C2) at the paper's parameters and a 5 ps step."""
    return lk.CoupledLasers(step_ps=5).correlations(10_000, seed=11)


@pytest.fixture(scope="session")
def ornstein_uhlenbeck():
    """Makes exact samples of dX = −ΘX dt + σ dW, as many short stationary trajectories."""

    def make(theta, diffusion, dt, steps=200, walkers=1500):
        theta, diffusion = np.atleast_2d(theta), np.atleast_2d(diffusion)
        random, decay = np.random.default_rng(5), linalg.expm(-theta * dt)
        stationary = linalg.solve_continuous_lyapunov(theta, diffusion)
        kick, zero = stationary - decay @ stationary @ decay.T, np.zeros(len(theta))
        path = [random.multivariate_normal(zero, stationary, walkers)]
        for _ in range(steps - 1):
            path.append(path[-1] @ decay.T + random.multivariate_normal(zero, kick, walkers))
        rows = np.stack(path, axis=1).reshape(-1, len(theta))
        return lk.Series(rows, dt, starts=range(0, len(rows), steps))

    return make


@pytest.fixture(scope="session")
def empty_store(tmp_path_factory):
    """MLflow takes seconds to make a store, so most tests start from a copy of this one."""
    from laserkoop.experiment.tracking.settings import Tracking
    from laserkoop.experiment.tracking.store import Store

    root = tmp_path_factory.mktemp("template") / "runs"
    Store(Tracking(root=str(root)))
    return root


@pytest.fixture
def lab(tmp_path, empty_store, monkeypatch, capfd):
    """A working folder with an empty store, in which to run commands."""
    from lab import Lab

    shutil.copytree(empty_store, tmp_path / "runs")
    monkeypatch.chdir(tmp_path)
    with Lab(tmp_path, capfd) as one:
        yield one
