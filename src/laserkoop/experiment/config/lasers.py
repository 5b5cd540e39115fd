"""The typed schemas of the laser group."""

import copy
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Self

from laserkoop.laser import batch
from laserkoop.laser.coupled import CoupledLasers
from laserkoop.laser.network import LaserNetwork
from laserkoop.laser.parameters import LaserParameters
from laserkoop.support.lazy import cached_property


def values_for(settings: Any, of: Any) -> dict[str, Any]:
    """What `settings` holds for each field of the dataclass `of`."""
    return {one.name: getattr(settings, one.name) for one in fields(of)}


@dataclass(frozen=True, kw_only=True)
class LaserSettings(CoupledLasers):
    duration_ns: float = 30_000.0
    sampling_ns: float = batch.SAMPLING_NS

    @property
    def physics(self) -> CoupledLasers:
        """The lasers without the size of their record."""
        return CoupledLasers(**values_for(self, CoupledLasers))


@dataclass(frozen=True, kw_only=True)
class NetworkSettings(LaserParameters):
    kind: ClassVar[str] = "network"

    coupling_per_ns: Any = ([0, 15, 0, 15], [15, 0, 15, 0]) * 2
    detuning_ghz: Any = 0.0
    phase_rad: float | None = 0.0
    delay_ns: float = 5.0
    gain_saturation_m3: float = 2e-23
    step_ps: float = 5.0
    duration_ns: float = 4000.0
    sampling_ns: float = 0.01
    arms: int | None = field(default=None, init=False)  # of the bandit, if they set the size

    def __post_init__(self) -> None:
        super().__post_init__()
        for key in ("coupling_per_ns", "detuning_ghz"):
            object.__setattr__(self, key, _hashable(getattr(self, key)))

    def for_arms(self, arms: int) -> Self:
        """These settings, complete and checked."""
        sized = copy.copy(self)
        object.__setattr__(sized, "arms", arms if self._sized_by_arms else None)
        _ = sized.physics
        return sized

    @cached_property
    def physics(self) -> LaserNetwork:
        """The lasers without the size of their record."""
        keys = values_for(self, LaserNetwork)
        return self._network(keys.pop("coupling_per_ns"), keys)

    @property
    def _sized_by_arms(self) -> bool:
        return False

    def _network(self, coupling: Any, keys: dict[str, Any]) -> LaserNetwork:
        return LaserNetwork(coupling_per_ns=coupling, **keys)


@dataclass(frozen=True, kw_only=True)
class FeedbackSettings(NetworkSettings):
    kind: ClassVar[str] = "feedback"

    coupling_per_ns: float = 10.0

    def _network(self, coupling: Any, keys: dict[str, Any]) -> LaserNetwork:
        return LaserNetwork(coupling_per_ns=[[coupling]], **keys)


@dataclass(frozen=True, kw_only=True)
class RingSettings(NetworkSettings):
    kind: ClassVar[str] = "ring"

    coupling_per_ns: Any = 30.0
    duration_ns: float = 40_000.0
    sampling_ns: float = batch.SAMPLING_NS

    @property
    def _sized_by_arms(self) -> bool:
        return not isinstance(self.coupling_per_ns, tuple)

    def _network(self, coupling: Any, keys: dict[str, Any]) -> LaserNetwork:
        return LaserNetwork.ring([coupling] * self.arms if self.arms else coupling, **keys)


def _hashable(value: Any) -> Any:
    """Lists as tuples, and 30 as 30.0, which is the same run."""
    if isinstance(value, list | tuple):
        return tuple(map(_hashable, value))
    return float(value) if type(value) is int else value


AnyLaserSettings = LaserSettings | NetworkSettings
