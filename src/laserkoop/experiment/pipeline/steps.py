"""The pipeline's steps for one run. Each is computed when first needed, through the cache."""

import time
from dataclasses import replace
from typing import NamedTuple

from laserkoop.analysis import flaws
from laserkoop.bandit import game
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
from laserkoop.preprocessing import applied
from laserkoop.problems import InputError, keys_under, listening, warn
from laserkoop.series import Series
from laserkoop.support import code, lead, progress, seeds
from laserkoop.support.lazy import cached_property
from laserkoop.support.threads import map_threads

_SAMPLE_ROWS = (300_000, 3_000_000)  # as many as the data has, within these
_SPARSE_SHARE = 0.03  # a level that keeps less of its record borrows a neighbour's model


class Level(NamedTuple):
    """One Δκ level of the bandit's model source."""

    model: Model
    fitted_at: int  # another level, if this one had too little data
    data_leader_share: float


def cache_for(settings: Settings, started: float | None = None) -> Cache:
    """`started` is when the command began, from which on `force` trusts the cache again."""
    not_before = (started or time.time()) if settings.force else 0.0
    return Cache(settings.tracking.folder / "cache", settings.tracking.cache_gb * 1e9, not_before)


class Pipeline:
    def __init__(self, settings: Settings, cache: Cache) -> None:
        self.settings, self.cache = settings, cache

    def missing_laser_runs(self) -> list[LaserRun]:
        """What this run would have to integrate. One batch is far faster than one at a time."""
        settings = self.settings
        runs = []
        if settings.needs("data"):
            runs += needed_runs(settings)
        if settings.plays_models:
            levels = self._level_runs.values()
            runs += [run for run in levels if not self.cache.has(self._level_key(run))]
        return [run for run in runs if not self.cache.has(run.key)]

    @cached_property
    def data(self) -> Data:
        return load(self.settings, self.cache)

    @cached_property
    def training(self) -> Series:
        """What the model is fitted on."""
        return self._preprocessed(self.data.training)

    @cached_property
    def model(self) -> Model:
        key = "model-" + self._fit_key(self.data.key, self.data.delay)
        return model_from_record(self.cache.get(key, lambda: self._fit(self.training).to_record()))

    @cached_property
    def sampling(self) -> Sampling:
        rows = min(max(len(self.data.training), _SAMPLE_ROWS[0]), _SAMPLE_ROWS[1])
        return self.model.sampling(rows, self.settings.seed)

    @cached_property
    def measured_sample(self) -> Series:
        """The model's sample, ready to compare with the data."""
        return self.model.as_measured(self.sampling.series, self.settings.seed)

    @cached_property
    def levels(self) -> dict[int, Level]:
        """A model for each Δκ level, fitted on the lasers held at that level."""
        runs = self._level_runs
        unfitted = [run for run in runs.values() if not self.cache.has(self._level_key(run))]
        with keys_under("laser"):
            records = dict(zip(unfitted, laser_runs.fetch(self.cache, unfitted), strict=True))
        with progress.task("Fitting a model for each Δκ level", len(runs)) as advance:

            def fit_one(level: int) -> tuple[Record, list[str]]:
                run = runs[level]
                warnings: list[str] = []
                with progress.showing(None), listening(warnings.append):
                    record = self.cache.get(
                        self._level_key(run), lambda: self._fit_level(run, records.get(run))
                    )
                advance(1)
                return record, warnings

            results = dict(zip(runs, map_threads(fit_one, runs), strict=True))
        shares = {level: record.pop("leader_share") for level, (record, _) in results.items()}
        models = {level: model_from_record(r) for level, (r, _) in results.items() if r}
        if not models:
            raise InputError(
                "Preprocessing leaves too little data to fit at any Δκ level. "
                "Raise laser.duration_ns, or keep more of the record."
            )
        donors = {level: min(models, key=lambda m: (abs(m - level), abs(m))) for level in runs}
        self._warn_of_levels({level: said for level, (_, said) in results.items()}, donors)
        return {level: Level(models[donors[level]], donors[level], shares[level]) for level in runs}

    def bandit(self, source: str) -> BanditResult:
        """The bandit as played by the "laser" or the "model"."""
        settings = self.settings
        rules, by_model = settings.bandit.rules, source == "model"
        lasers = settings.bandit_lasers.physics
        player = {level: one.model for level, one in self.levels.items()} if by_model else lasers
        made_from = [*map(self._level_key, self._level_runs.values())] if by_model else lasers
        key = "bandit-" + fingerprints.fingerprint(
            made_from, rules, settings.seed, fingerprints.code(game)
        )
        with keys_under("laser"):
            record = self.cache.get(key, lambda: vars(game.play(player, rules, settings.seed)))
        return BanditResult(**record)

    @cached_property
    def _level_runs(self) -> dict[int, LaserRun]:
        rules, lasers = self.settings.bandit, self.settings.bandit_lasers
        return {
            level: LaserRun(
                replace(lasers, kappa1_per_ns=float(kappa1), kappa2_per_ns=float(kappa2)),
                seeds.derive(self.settings.seed, "level", level),
            )
            for level, kappa1, kappa2 in zip(rules.levels, *rules.couplings(lasers), strict=True)
        }

    def _fit_level(self, run: LaserRun, series: Series | None) -> Record:
        if series is None:
            (series,) = laser_runs.fetch(self.cache, [run])
        record = {"leader_share": float(lead.shares(series.values, series.holds)[0])}
        estimator = self.settings.estimator(run.lasers.delay_ns)
        needed = estimator.fewest_samples(series.dt)
        kept = self.settings.preprocessing.rows_kept(series)
        if kept < len(series) and kept < max(2 * needed, _SPARSE_SHARE * len(series)):
            return record
        training = self._preprocessed(series)
        with keys_under("gedmd"):
            return record | estimator.model_for_sampling(training).to_record()

    def _warn_of_levels(self, warnings: dict[int, list[str]], donors: dict[int, int]) -> None:
        step = self.settings.bandit.kappa_step_per_ns
        for level, messages in warnings.items():
            for message in messages:
                warn(f"At Δκ = {level * step:+g}/ns: {message}")
        if borrowed := [f"{level * step:+g}" for level in donors if donors[level] != level]:
            warn(
                f"Preprocessing leaves too few points at Δκ = {', '.join(borrowed)} per ns. "
                "Those levels use the nearest level's model."
            )

    def _level_key(self, run: LaserRun) -> str:
        return "level-" + self._fit_key(run.key, run.lasers.delay_ns)

    def _fit_key(self, data_key: str, delay: float | None) -> str:
        parts = [self.settings.described(group) for group in ("preprocessing", "gedmd")]
        return fingerprints.fingerprint(data_key, delay, parts, code.digest(__file__))

    def _preprocessed(self, series: Series) -> Series:
        with keys_under("preprocessing"):
            return applied(self.settings.preprocessing, series)

    def _fit(self, series: Series) -> Model:
        with keys_under("gedmd"), flaws.already_told():
            return fitted(self.settings.estimator(self.data.delay), series)
