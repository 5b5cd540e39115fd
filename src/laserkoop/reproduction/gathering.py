"""Fills the evidence from the cache, and computes there what no child run has."""

import time
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from laserkoop.analysis.leadership import Leadership, distances
from laserkoop.bandit import game
from laserkoop.experiment.caching.cache import Cache
from laserkoop.experiment.pipeline import laser_runs, scores
from laserkoop.experiment.pipeline.steps import Pipeline
from laserkoop.gedmd.noise import noise_ratio
from laserkoop.problems import InputError, listening
from laserkoop.reproduction.evidence import Evidence, Fit, Judged, Response
from laserkoop.reproduction.plan import ARMS, LASERS, LOWPASS, Case, Plan, Recipe
from laserkoop.series import Floats
from laserkoop.support import progress
from laserkoop.support.lead import PAIR, shares
from laserkoop.support.threads import map_threads, thread_count

BASELINES = {"random": "random", "Thompson": "thompson"}
TIMED_PLAYS = 100
_RESPONSE_ROWS = 100_000
_RECORDS_PER_THREAD = 8

Task = tuple[str, Callable[[], None]]


def gather(plan: Plan, cache: Cache, failed: Collection[str]) -> Evidence:
    """`failed` holds the identities of the children that did not finish."""
    return _Gatherer(plan, cache, failed).gather()


class _Gatherer:
    def __init__(self, plan: Plan, cache: Cache, failed: Collection[str]) -> None:
        self._plan, self._cache, self._failed = plan, cache, failed
        self._found = Evidence()
        self._floors: dict[tuple[float, int], dict[str, float]] = {}

    def gather(self) -> Evidence:
        plan, found = self._plan, self._found
        self._integrate()
        records = [
            (f"lasers at {detuning:g} GHz, seed {seed}", partial(self._record, detuning, seed))
            for detuning in plan.detunings
            for seed in plan.seeds
        ]
        self._run("Judging the lasers", records)
        games = [
            (f"{player.label} bandit, seed {seed}", partial(self._games, player, seed))
            for player, seed in plan.players
        ]
        fits = [
            (
                f"{c.recipe.label} at {c.detuning_ghz:g} GHz, seed {seed}",
                partial(self._fit, c, seed),
            )
            for c in (*plan.further_cases, *plan.paper_cases)
            for seed in found.judged(None, c.detuning_ghz)
        ]
        # The long tasks go first, so that no thread is left alone with one at the end.
        self._run("Fitting, playing and judging every seed", games + fits)
        for arms in ARMS:
            rules = replace(plan.settings.bandit.rules, probabilities=arms)
            for label, name in BASELINES.items():
                seed = plan.seeds[0]
                found.games[label, arms] = {seed: game.play(name, rules, seed)}
        # Threads finish in any order, and the report must not.
        for table in (found.lasers, found.fits, found.games, found.responses):
            for by_seed in table.values():
                for seed in sorted(by_seed):
                    by_seed[seed] = by_seed.pop(seed)  # type: ignore[assignment]
        for player in (LASERS, LOWPASS, *plan.rivals):
            if seeds := list(found.played(player.label, ARMS[0])):
                found.seconds[player.label] = self._timed(player, seeds[0])
        return found

    def _integrate(self) -> None:
        """Every record that is still missing, in batches that fill the SIMD lanes."""
        plan = self._plan
        points = [plan.fit(Case(LOWPASS, d), seed) for d in plan.detunings for seed in plan.seeds]
        points += [plan.game(player, ARMS[0], seed) for player, seed in plan.players]
        wanted = (Pipeline(point.settings, self._cache).missing_laser_runs() for point in points)
        missing = list(dict.fromkeys(run for runs in wanted for run in runs))
        size = _RECORDS_PER_THREAD * thread_count()
        for first in range(0, len(missing), size):
            progress.say(f"Laser records: {len(missing) - first} to go")
            with suppress(InputError):  # the task that needs the record will say so itself
                laser_runs.fetch(self._cache, missing[first : first + size])

    def _run(self, label: str, tasks: Sequence[Task]) -> None:
        with progress.task(label, len(tasks)) as advance:

            def attempt(task: Task) -> tuple[list[str], str]:
                warnings: list[str] = []
                try:
                    with progress.showing(None), listening(warnings.append):
                        task[1]()
                except InputError as error:
                    return warnings, str(error)
                finally:
                    advance(1)
                return warnings, ""

            outcomes = map_threads(attempt, tasks)
        for (name, _), (warnings, error) in zip(tasks, outcomes, strict=True):
            self._found.warnings += [(name, text) for text in dict.fromkeys(warnings)]
            self._found.failures += [(name, error)] * bool(error)

    def _record(self, detuning: float, seed: int) -> None:
        data = Pipeline(self._plan.fit(Case(LOWPASS, detuning), seed).settings, self._cache).data
        assert data.unseen is not None and data.delay is not None
        lead = Leadership(data.whole, data.delay)
        self._floors[detuning, seed] = distances(lead, Leadership(data.unseen, data.delay))
        judged = Judged.of(lead, drawn=seed == self._plan.seeds[0])
        self._found.lasers.setdefault(detuning, {})[seed] = judged

    def _fit(self, case: Case, seed: int) -> None:
        settings = self._plan.fit(case, seed).settings
        if settings.identity in self._failed:
            return
        pipeline, delay = Pipeline(settings, self._cache), settings.laser.delay_ns
        assert pipeline.data.unseen is not None
        lasers = self._found.lasers[case.detuning_ghz][seed]
        drawn = seed == self._plan.seeds[0] and not case.recipe.changes
        sample, training = Leadership(pipeline.measured_sample, delay), lasers
        if pipeline.training is not pipeline.data.training:
            training = Judged.of(Leadership(pipeline.training, delay), drawn)
        self._found.fits.setdefault(case, {})[seed] = Fit(
            sample=Judged.of(sample, drawn),
            training=training,
            lasers=lasers,
            ks=distances(sample, Leadership(pipeline.data.unseen, delay)),
            floor=self._floors[case.detuning_ghz, seed],
            training_ks=pipeline.model.diagnostics["training_ks"],
            restart_rate=pipeline.sampling.restart_rate,
            terms=pipeline.model.n_terms,
            noise_ratio=noise_ratio(pipeline.model, pipeline.training, pipeline.sampling.series),
            indefinite_share=pipeline.sampling.indefinite_share,
            accuracy=max(scores.model_accuracies(pipeline).values(), default=np.nan),
            accuracy_floor=max(scores.floor_accuracies(pipeline).values(), default=np.nan),
        )

    def _games(self, player: Recipe, seed: int) -> None:
        pipeline = None
        for arms in self._plan.arms_of(player):
            settings = self._plan.game(player, arms, seed).settings
            if settings.identity not in self._failed:
                pipeline = Pipeline(settings, self._cache)
                result = pipeline.bandit("laser" if player == LASERS else "model")
                self._found.games.setdefault((player.label, arms), {})[seed] = result
        if pipeline is not None and player != LASERS:
            models = [level.model for level in pipeline.levels.values()]
            self._found.responses.setdefault(player.label, {})[seed] = Response(
                np.array([level.data_leader_share for level in pipeline.levels.values()]),
                np.array([_share(model.training_points) for model in models]),
                np.array([_share(model.sample(_RESPONSE_ROWS, seed).values) for model in models]),
            )

    def _timed(self, player: Recipe, seed: int) -> float:
        """A child's own time will not do: its game may have come from the cache."""
        settings = self._plan.game(player, ARMS[0], seed).settings
        with progress.showing(None), listening(lambda _: None):
            levels = {} if player == LASERS else Pipeline(settings, self._cache).levels
            models = {level: one.model for level, one in levels.items()}
            source = models or replace(settings.bandit_lasers.physics, relaxation_ns=0.0)
            game.play(source, replace(settings.bandit.rules, plays=1), seed)  # loads the kernels
            start = time.perf_counter()
            game.play(source, replace(settings.bandit.rules, plays=TIMED_PLAYS), seed)
            return time.perf_counter() - start


def _share(values: Floats) -> float:
    return float(shares(values, PAIR)[0])
