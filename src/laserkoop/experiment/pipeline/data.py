"""A run's raw series through the cache, and what is kept from the fit."""

import hashlib
from dataclasses import dataclass, field

from laserkoop.analysis import flaws
from laserkoop.experiment.caching import fingerprints
from laserkoop.experiment.caching.cache import Cache, Record
from laserkoop.experiment.config import options
from laserkoop.experiment.config.settings import Settings
from laserkoop.experiment.pipeline import laser_runs
from laserkoop.experiment.pipeline.laser_runs import LaserRun
from laserkoop.laser.steps import warn_of_step
from laserkoop.problems import InputError, keys_under
from laserkoop.series import Floats, Series
from laserkoop.sources.base import DataSource, Measurement
from laserkoop.support import code, progress, seeds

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
        return _recorded(settings, settings.data, cache)
    runs = needed_runs(settings)
    with keys_under("laser"):
        training, *unseen = laser_runs.fetch(cache, runs)
        warn_of_step(settings.laser.physics)  # a cached record does not repeat its warnings
    delay = settings.laser.delay_ns if training.has_leader else None
    return Data(training, training, next(iter(unseen), None), delay, runs[0].key)


def _recorded(settings: Settings, source: DataSource, cache: Cache) -> Data:
    values, *made_by = settings.described("data")
    unread = {"holdout", "use", *["path"] * options.is_ours(type(source))}
    key = "file-" + fingerprints.fingerprint(
        {name: value for name, value in values.items() if name not in unread},
        [(path.name, settings.inputs[path]) for path in source.files()],
        made_by,
        code.digest(__file__),
    )
    with keys_under("data"):
        if settings.inputs:
            record = cache.get(key, lambda: _read(settings, source))
        else:  # nothing tells when such a source changes, so its series names itself
            record = _read(settings, source)
            content = hashlib.sha256(record["values"]).hexdigest()
            key = fingerprints.fingerprint(key, content, record["dt"], record["starts"])
    if record["understood"]:
        progress.say(record["understood"])
    whole = Series.from_record(record)
    if source.use < 1:
        whole = whole.select(slice(max(1, round(source.use * len(whole)))))
    if not whole.has_leader:
        flaws.warn_of_flaws(whole)
    training, unseen = whole, None
    if settings.evaluates:
        split = round((1 - source.holdout) * len(whole))
        if min(split, len(whole) - split) < 2:
            raise InputError(f"{len(whole)} rows are too few to hold some out and fit the rest.")
        training, unseen = whole.select(slice(split)), whole.select(slice(split, None))
    key = fingerprints.fingerprint(key, len(training))
    arrays = {k.removeprefix(_ARRAY): v for k, v in record.items() if k.startswith(_ARRAY)}
    return Data(whole, training, unseen, record["delay"], key, record["metrics"], arrays)


def _read(settings: Settings, source: DataSource) -> Record:
    settings.check_inputs()
    try:
        found = source.read()
    finally:
        settings.check_inputs()
    name = type(source).__name__
    if isinstance(found, Series):
        delay = getattr(source, "delay_ns", None) if found.has_leader else None
        if found.has_leader and delay is None:
            raise InputError(f"{name} reads lasers' correlations, so it needs a key delay_ns.")
        found = Measurement(found, delay=delay)
    elif not isinstance(found, Measurement):
        raise InputError(f"{name}.read must return a laserkoop.Series, not {type(found).__name__}.")
    return {
        **found.series.to_record(),
        **{_ARRAY + name: values for name, values in found.arrays.items()},
        "understood": found.understood,
        "delay": found.delay,
        "metrics": found.metrics,
    }
