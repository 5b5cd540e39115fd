"""Races settings over seeds: one seed for each, and more only for those still in the running."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import optuna
from optuna.trial import TrialState

from laserkoop.experiment.config.composer import Values
from laserkoop.experiment.config.settings import Settings
from laserkoop.experiment.execution.family import Family
from laserkoop.experiment.execution.point import Point
from laserkoop.experiment.ranking import Setting
from laserkoop.experiment.results import metrics
from laserkoop.experiment.tuning.goal import Goal
from laserkoop.experiment.tuning.space import Space
from laserkoop.experiment.tuning.study import KEPT_ONE_IN, Journal
from laserkoop.problems import InputError
from laserkoop.support import progress, seeds

Compose = Callable[[Values], Settings]


@dataclass
class Entrant(Setting):
    """A setting in the race. The start has no trial if the space does not hold it."""

    trial: optuna.Trial | None = None
    state: TrialState = TrialState.RUNNING
    refusal: str = ""  # why its config cannot run

    @property
    def number(self) -> int | str:
        return "start" if self.trial is None else self.trial.number

    @property
    def identity(self) -> str:
        return self.children[0][0].settings.identity if self.children else ""

    @property
    def error_text(self) -> str:
        errors = (record.error for _, record in self.children if record.error)
        return self.refusal or next(errors, "It logged no finite value of the metric.")


class Race:
    """`compose` gives the settings that the search runs for some overrides."""

    def __init__(self, parent: Family, compose: Compose, goal: Goal, journal: Journal) -> None:
        self._parent, self._compose, self._goal, self._journal = parent, compose, goal, journal
        self._start = compose({})
        self._tune, self._metrics_seen = self._start.tune, False
        self.entrants: list[Entrant] = []

    @property
    def start(self) -> Entrant | None:
        return next((one for one in self.entrants if one.identity == self._start.identity), None)

    def run(self, space: Space) -> None:
        study, total = self._journal.study, self._tune.trials
        for params in space.first_trials()[:total]:
            study.enqueue_trial(params)
        while (done := len(self.entrants)) < total:
            seed = seeds.derive(self._start.seed, "tune", done) % 2**32
            study.sampler = optuna.samplers.TPESampler(seed=seed, constant_liar=True)
            # The first trial goes alone: it fills the cache, and shows whether the metric exists.
            count = min(self._tune.batch if done else 1, total - done)
            progress.say(f"Trials {done + 1} to {done + count} of {total}")
            trials = [study.ask() for _ in range(count)]
            self._race([Entrant(space.draw(trial), trial=trial) for trial in trials])
            self._journal.save()
        self._journal.save(final=True)
        if self.start is None and self._tune.seeds > 1:
            progress.say("Scoring the starting point, which the space does not hold.")
            start = Entrant({})
            self._race([start])
            start.values = space.start_values()

    def _race(self, batch: list[Entrant]) -> None:
        self.entrants += batch
        rung, most = 1, self._tune.seeds
        while running := [one for one in batch if one.state == TrialState.RUNNING]:
            self._score(running, min(rung, most))
            for one in running:
                if one.refusal or not self._goal.scored(one):
                    self._end(one, TrialState.FAIL)
            # Best first, because the pruner compares a trial only with those that it has seen.
            running = [one for one in running if one.state == TrialState.RUNNING]
            for one in sorted(running, key=self._goal.losses):
                if one.trial and not self._goal.several:
                    one.trial.report(self._goal.means(one)[0], len(one.children))
                if rung >= most:
                    self._end(one, TrialState.COMPLETE)
                elif self._is_beaten(one):
                    self._end(one, TrialState.PRUNED)
            rung *= KEPT_ONE_IN

    def _is_beaten(self, one: Entrant) -> bool:
        if one.trial is None:
            return False
        if not self._goal.several:
            return one.trial.should_prune() and one.identity != self._start.identity
        # Optuna's pruners take one objective only.
        finished = [other for other in self.entrants if other.state == TrialState.COMPLETE]
        return self._goal.dominated(one, finished) and one.identity != self._start.identity

    def _score(self, entrants: Sequence[Entrant], count: int) -> None:
        """Bring each up to `count` seeds, in one launch."""
        asked: list[tuple[Entrant, Point]] = []
        for one in entrants:
            wanted = range(self._start.seed + len(one.children), self._start.seed + count)
            every = [one.values | {"seed": seed} for seed in wanted]
            try:
                asked += [(one, Point(self._compose(values), values)) for values in every]
            except InputError as error:
                one.refusal = str(error)
                progress.say(f"{one.name} cannot run: {error}")
        records = self._parent.run([point for _, point in asked])
        for (one, point), record in zip(asked, records, strict=True):
            one.children.append((point, record))
            if record.finished and not self._metrics_seen:
                for metric in self._goal.metrics:
                    metrics.check_logged("tune.metric", metric, record.metrics)
                self._metrics_seen = True

    def _end(self, one: Entrant, state: TrialState) -> None:
        one.state, study = state, self._journal.study
        if one.trial is None:
            return
        one.trial.set_user_attr("overrides", one.values)
        one.trial.set_user_attr("run_ids", [record.id for _, record in one.children])
        # With several objectives, a trial that was stopped has values too: they are off the front.
        if state == TrialState.COMPLETE or (state == TrialState.PRUNED and self._goal.several):
            study.tell(one.trial, self._goal.means(one))
        else:
            study.tell(one.trial, state=state)
