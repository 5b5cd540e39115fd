"""Simulated records through the cache: correlations, or intensities where no laser leads."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from laserkoop.experiment.caching import fingerprints
from laserkoop.experiment.caching.cache import Cache, Record
from laserkoop.experiment.config.lasers import AnyLaserSettings
from laserkoop.laser import batch
from laserkoop.series import Series


@dataclass(frozen=True)
class LaserRun:
    lasers: AnyLaserSettings
    seed: int

    @property
    def size_bytes(self) -> float:
        return 8 * self.lasers.physics.count * self.lasers.duration_ns / self.lasers.sampling_ns

    @property
    def key(self) -> str:
        return "lasers-" + fingerprints.fingerprint(self, fingerprints.code(self.lasers.physics))


def fetch(cache: Cache, runs: Sequence[LaserRun]) -> list[Series]:
    """Each run's record. Those that are not cached are integrated side by side."""

    def integrate(missing: list[int]) -> list[Record]:
        alike = defaultdict(list)
        for place in missing:
            alike[runs[place].lasers.duration_ns, runs[place].lasers.sampling_ns].append(place)
        made: dict[int, Series] = {}
        for (duration_ns, sampling_ns), places in alike.items():
            systems = [(runs[place].lasers.physics, runs[place].seed) for place in places]
            made.update(zip(places, batch.records(systems, duration_ns, sampling_ns), strict=True))
        return [made[place].to_record() for place in missing]

    return [Series.from_record(r) for r in cache.get_many([run.key for run in runs], integrate)]
