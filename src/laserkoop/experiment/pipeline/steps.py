"""The pipeline's steps for one run. Each is computed when first needed, through the cache."""

import time
from collections.abc import Callable
from pathlib import Path

from laserkoop.analysis import flaws
from laserkoop.bandit import game, levels, ring_model
from laserkoop.bandit.result import BanditResult
from laserkoop.experiment.caching import fingerprints
from laserkoop.experiment.caching.cache import Cache, Record
from laserkoop.experiment.config.settings import Settings
from laserkoop.experiment.pipeline import laser_runs
from laserkoop.experiment.pipeline.data import Data, load, needed_runs
from laserkoop.experiment.pipeline.laser_runs import LaserRun
from laserkoop.gedmd.estimator import fitted
from laserkoop.gedmd.files import model_from_record
from laserkoop.gedmd.model import Model, Sampling
from laserkoop.laser.steps import warn_of_step
from laserkoop.preprocessing import applied
from laserkoop.problems import InputError, keys_under, listening, warn
from laserkoop.series import Series
from laserkoop.support import code
from laserkoop.support.lazy import cached_property

_SAMPLE_ROWS = (300_000, 3_000_000)  # as many as the data has, within these


def cache_for(settings: Settings, started: float | None = None) -> Cache:
    """`started` is when the command began, from which on `force` trusts the cache again."""
    not_before = (started or time.time()) if settings.force else 0.0
    folder, limit = settings.tracking.folder / "cache", settings.tracking.cache_gb * 1e9
    return Cache(folder, limit, not_before, _CodeIsKnown())


class _CodeIsKnown:
    """Whether the source that runs is the source that names its results."""

    def __init__(self) -> None:
        self._told: set[str] = set()

    def __call__(self) -> bool:
        doubtful = code.doubtful()
        for path in sorted(set(doubtful) - self._told):
            self._told.add(path)
            warn(f"{Path(path).name} changed while laserkoop ran, so this result is not cached.")
        return not doubtful


class Pipeline:
    def __init__(self, settings: Settings, cache: Cache) -> None:
        self.settings, self.cache = settings, cache

    def missing_laser_runs(self) -> list[LaserRun]:
        """What this run would have to integrate. One batch is far faster than one at a time."""
        settings = self.settings
        runs = []
        if settings.needs("data") and not settings.needs("dynamics"):
            runs += needed_runs(settings)
        if settings.plays_models and not settings.steers:
            runs += [
                run for run in self._level_runs.values() if not self.cache.has(self._level_key(run))
            ]
        return [run for run in runs if not self.cache.has(run.key)]

    @cached_property
    def data(self) -> Data:
        return load(self.settings, self.cache)

    @cached_property
    def training(self) -> Series:
        """What the model is fitted on."""
        raw = self._steered_record() if self.settings.steers else self.data.training
        with keys_under("preprocessing"):
            return applied(self.settings.preprocessing, raw)

    @cached_property
    def model(self) -> Model:
        record = self.cache.get(self._model_key, lambda: self._fit().to_record())
        return _restored(record, self._fit)

    @cached_property
    def sampling(self) -> Sampling:
        rows = min(max(len(self.data.training), _SAMPLE_ROWS[0]), _SAMPLE_ROWS[1])
        return self.model.sampling(rows, self.settings.seed)

    @cached_property
    def measured_sample(self) -> Series:
        """The model's sample, ready to compare with the data."""
        return self.model.as_measured(self.sampling.series, self.settings.seed)

    @cached_property
    def levels(self) -> dict[int, levels.Level]:
        """A model for each Δκ level, fitted on the lasers held at that level."""
        settings, runs = self.settings, self._level_runs
        unfitted = [run for run in runs.values() if not self.cache.has(self._level_key(run))]
        with keys_under("laser"):
            records = dict(zip(unfitted, laser_runs.fetch(self.cache, unfitted), strict=True))
            for run in runs.values():  # a cached record does not repeat its warnings
                warn_of_step(run.lasers.physics)

        def fit(run: LaserRun) -> levels.LevelFit:
            series = records[run] if run in records else laser_runs.fetch(self.cache, [run])[0]
            estimator = settings.estimator(run.lasers.delay_ns)
            with keys_under("gedmd"):
                return levels.fit_level(series, estimator, settings.preprocessing)

        def stored(run: LaserRun) -> Record:
            model, share = fit(run)
            return {"leader_share": share} | ({} if model is None else model.to_record())

        def through_cache(level: int) -> levels.LevelFit:
            run = runs[level]
            record = self.cache.get(self._level_key(run), lambda: stored(run))
            share = record.pop("leader_share")
            model = _restored(record, lambda: fit(run).model) if record else None
            return levels.LevelFit(model, share)

        return levels.fit_levels(settings.bandit, through_cache)

    def bandit(self, source: str) -> BanditResult:
        """The bandit as played by the "laser", the "model" or one of the baselines."""
        settings, rules = self.settings, self.settings.bandit.rules
        player: game.Source
        made_from: object
        if source == "laser":
            player = made_from = settings.bandit_lasers.physics
        elif source != "model":
            return game.play(source, rules, settings.seed)  # quicker than the cache
        elif settings.steers:
            player, made_from = self.model, self._model_key
        else:
            player = {level: one.model for level, one in self.levels.items()}
            made_from = [*map(self._level_key, self._level_runs.values())]
        key = "bandit-" + fingerprints.fingerprint(
            made_from, rules, settings.seed, fingerprints.code(game, settings.laser.physics)
        )
        with keys_under("laser" if source == "laser" else "bandit"):
            record = self.cache.get(key, lambda: vars(game.play(player, rules, settings.seed)))
        return BanditResult(**record)

    @cached_property
    def _level_runs(self) -> dict[int, LaserRun]:
        settings = self.settings
        runs = levels.level_runs(settings.bandit_lasers, settings.bandit, settings.seed)
        return {level: LaserRun(*run) for level, run in runs.items()}

    def _level_key(self, run: LaserRun) -> str:
        return "level-" + self._fit_key(run.key, run.lasers.delay_ns, code.digest(levels.__file__))

    @property
    def _steered_key(self) -> str:
        plan = self.settings.steered_training
        # Not all that ring_model imports: an edit to an estimator leaves the record as it is.
        made_by = fingerprints.code(plan.ring), code.digest(ring_model.__file__)
        return "lasers-" + fingerprints.fingerprint(plan, made_by)

    def _steered_record(self) -> Series:
        plan = self.settings.steered_training
        with keys_under("laser"):
            record = self.cache.get(self._steered_key, lambda: plan.record().to_record())
        return Series.from_record(record)

    @property
    def _delay(self) -> float | None:
        return self.settings.laser.delay_ns if self.settings.data.simulated else self.data.delay

    @property
    def _model_key(self) -> str:
        data_key = self._steered_key if self.settings.steers else self.data.key
        return "model-" + self._fit_key(data_key, self._delay)

    def _fit_key(self, *made_from: object) -> str:
        parts = [self.settings.described(group) for group in ("preprocessing", "gedmd")]
        return fingerprints.fingerprint(made_from, parts, code.digest(__file__))

    def _fit(self) -> Model:
        settings, series = self.settings, self.training
        estimator = settings.estimator(self._delay)
        with keys_under("gedmd"), flaws.already_told():
            if settings.steers:
                return settings.steered_training.fit(estimator, series)
            return fitted(estimator, series)


def _restored(record: Record, fit: Callable[[], Model | None]) -> Model:
    """A cached model, or a fresh one if its class exists only once its estimator has run."""
    try:
        return model_from_record(record)
    except InputError:
        with listening(lambda _: None):  # the cache has repeated its warnings
            model = fit()
    assert model is not None
    return model
