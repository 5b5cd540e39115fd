"""A run's raw series through the cache, and what is kept from the fit."""

from dataclasses import dataclass, field

from laserkoop.experiment.caching import fingerprints
from laserkoop.experiment.caching.cache import Cache, Record
from laserkoop.experiment.config.settings import Settings
from laserkoop.experiment.pipeline import laser_runs
from laserkoop.experiment.pipeline.laser_runs import LaserRun
from laserkoop.problems import InputError, keys_under
from laserkoop.series import Floats, Series
from laserkoop.sources.base import DataSource, Measurement
from laserkoop.support import progress, seeds

_ARRAY = "array/"


@dataclass(frozen=True)
class Data:
    """The raw series, and its two roles."""

    whole: Series
    training: Series
    unseen: Series | None  # only when the stage evaluates
    delay: float | None  # of the lasers, if the series holds their correlations
    key: str  # names `training` by its content
    metrics: dict[str, float] = field(default_factory=dict)
    arrays: dict[str, Floats] = field(default_factory=dict)


def needed_runs(settings: Settings) -> list[LaserRun]:
    """What `load` will integrate, so that it can share a batch with other work."""
    purposes = ["training", "unseen"][: settings.data.simulated * (1 + settings.evaluates)]
    return [LaserRun(settings.laser, seeds.derive(settings.seed, one)) for one in purposes]


def load(settings: Settings, cache: Cache) -> Data:
    if isinstance(settings.data, DataSource):
        return _recorded(settings.data, cache, settings.evaluates)
    runs = needed_runs(settings)
    with keys_under("laser"):
        training, *unseen = laser_runs.fetch(cache, runs)
    return Data(training, training, next(iter(unseen), None), settings.laser.delay_ns, runs[0].key)


def _recorded(source: DataSource, cache: Cache, evaluating: bool) -> Data:
    reading = {k: v for k, v in vars(source).items() if k not in ("path", "holdout", "use")}
    key = "file-" + fingerprints.fingerprint(
        source.kind,
        reading,
        [(path.name, fingerprints.file_bytes(path)) for path in source.files()],
        fingerprints.code("readers", "laser", "sources", "analysis"),
    )
    with keys_under("data"):
        record = cache.get(key, lambda: _read(source))
    if record["understood"]:
        progress.say(record["understood"])
    whole = Series.from_record(record)
    if source.use < 1:
        whole = whole.select(slice(max(1, round(source.use * len(whole)))))
    training, unseen = whole, None
    if evaluating:
        split = round((1 - source.holdout) * len(whole))
        if min(split, len(whole) - split) < 2:
            raise InputError(f"{len(whole)} rows are too few to hold some out and fit the rest.")
        training, unseen = whole.select(slice(split)), whole.select(slice(split, None))
    key = fingerprints.fingerprint(key, len(training))
    arrays = {k.removeprefix(_ARRAY): v for k, v in record.items() if k.startswith(_ARRAY)}
    return Data(whole, training, unseen, record["delay"], key, record["metrics"], arrays)


def _read(source: DataSource) -> Record:
    found = source.read()
    if isinstance(found, Series):
        found = Measurement(found)
    return {
        **found.series.to_record(),
        **{_ARRAY + name: values for name, values in found.arrays.items()},
        "understood": found.understood,
        "delay": found.delay,
        "metrics": found.metrics,
    }
