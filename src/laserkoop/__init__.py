"""Delay-coupled chaotic lasers, their stochastic models, and the bandit that they play.

What ``__all__`` lists is public; all else is free to change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from laserkoop.bandit.game import play_bandit
    from laserkoop.gedmd.delay.estimator import DelayGEDMD
    from laserkoop.gedmd.files import load_model
    from laserkoop.gedmd.paper.estimator import GEDMD
    from laserkoop.gedmd.weak.estimator import WeakGEDMD
    from laserkoop.laser.coupled import CoupledLasers
    from laserkoop.preprocessing import dense_region, highpass, lowpass
    from laserkoop.problems import InputError, LaserkoopWarning
    from laserkoop.readers.files import read_series
    from laserkoop.series import Series

__version__ = "0.1.0"

__all__ = [
    "GEDMD",
    "CoupledLasers",
    "DelayGEDMD",
    "InputError",
    "LaserkoopWarning",
    "Series",
    "WeakGEDMD",
    "dense_region",
    "highpass",
    "load_model",
    "lowpass",
    "play_bandit",
    "read_series",
]

# Names load on first use, so that `laserkoop --help` need not wait for numba.
_HOMES = {
    "CoupledLasers": "laser.coupled",
    "DelayGEDMD": "gedmd.delay.estimator",
    "GEDMD": "gedmd.paper.estimator",
    "InputError": "problems",
    "LaserkoopWarning": "problems",
    "Series": "series",
    "WeakGEDMD": "gedmd.weak.estimator",
    "dense_region": "preprocessing",
    "highpass": "preprocessing",
    "load_model": "gedmd.files",
    "lowpass": "preprocessing",
    "play_bandit": "bandit.game",
    "read_series": "readers.files",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'laserkoop' has no attribute {name!r}")
    return getattr(import_module(f"laserkoop.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
