"""Delay-coupled chaotic lasers, their stochastic models, and the bandit that they play.

What ``__all__`` lists is public; all else is free to change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# Notes the state of the source now, since modules load later and may be edited before then.
from laserkoop.support import code as _code  # noqa: F401

if TYPE_CHECKING:
    from laserkoop.bandit.game import play_bandit
    from laserkoop.bandit.levels import fit_level_models
    from laserkoop.bandit.player import Player
    from laserkoop.bandit.result import BanditResult
    from laserkoop.bandit.ring_model import fit_ring_model
    from laserkoop.experiment.api import load_run, load_runs, run, sweep, tune
    from laserkoop.experiment.execution.runs import Run, Sweep
    from laserkoop.gedmd.delay.estimator import DelayGEDMD
    from laserkoop.gedmd.estimator import Estimator
    from laserkoop.gedmd.files import load_model
    from laserkoop.gedmd.model import Model
    from laserkoop.gedmd.paper.estimator import GEDMD
    from laserkoop.gedmd.polynomial import PolynomialModel
    from laserkoop.gedmd.steered.estimator import SteeredGEDMD
    from laserkoop.gedmd.weak.estimator import WeakGEDMD
    from laserkoop.laser.coupled import CoupledLasers
    from laserkoop.laser.network import LaserNetwork
    from laserkoop.laser.schedule import Schedule
    from laserkoop.preprocessing import Preprocessor, dense_region, highpass, lowpass
    from laserkoop.problems import InputError, LaserkoopWarning
    from laserkoop.readers.files import read_series
    from laserkoop.series import Series
    from laserkoop.sources.base import DataSource

__version__ = "0.1.0"

__all__ = [
    "GEDMD",
    "BanditResult",
    "CoupledLasers",
    "DataSource",
    "DelayGEDMD",
    "Estimator",
    "InputError",
    "LaserNetwork",
    "LaserkoopWarning",
    "Model",
    "Player",
    "PolynomialModel",
    "Preprocessor",
    "Run",
    "Schedule",
    "Series",
    "SteeredGEDMD",
    "Sweep",
    "WeakGEDMD",
    "dense_region",
    "fit_level_models",
    "fit_ring_model",
    "highpass",
    "load_model",
    "load_run",
    "load_runs",
    "lowpass",
    "play_bandit",
    "read_series",
    "run",
    "sweep",
    "tune",
]

# Names load on first use, so that `laserkoop --help` need not wait for numba.
_HOMES = {
    "BanditResult": "bandit.result",
    "CoupledLasers": "laser.coupled",
    "DataSource": "sources.base",
    "DelayGEDMD": "gedmd.delay.estimator",
    "Estimator": "gedmd.estimator",
    "GEDMD": "gedmd.paper.estimator",
    "InputError": "problems",
    "LaserNetwork": "laser.network",
    "LaserkoopWarning": "problems",
    "Model": "gedmd.model",
    "Player": "bandit.player",
    "PolynomialModel": "gedmd.polynomial",
    "Preprocessor": "preprocessing",
    "Run": "experiment.execution.runs",
    "Schedule": "laser.schedule",
    "Series": "series",
    "SteeredGEDMD": "gedmd.steered.estimator",
    "Sweep": "experiment.execution.runs",
    "WeakGEDMD": "gedmd.weak.estimator",
    "dense_region": "preprocessing",
    "fit_level_models": "bandit.levels",
    "fit_ring_model": "bandit.ring_model",
    "highpass": "preprocessing",
    "load_model": "gedmd.files",
    "load_run": "experiment.api",
    "load_runs": "experiment.api",
    "lowpass": "preprocessing",
    "play_bandit": "bandit.game",
    "read_series": "readers.files",
    "run": "experiment.api",
    "sweep": "experiment.api",
    "tune": "experiment.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'laserkoop' has no attribute {name!r}")
    return getattr(import_module(f"laserkoop.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
