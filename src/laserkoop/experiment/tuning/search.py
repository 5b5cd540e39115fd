"""The search itself.

Each batch of proposals follows from the seed and the scores before it. Run again, the search
therefore proposes the same trials and finds them finished: resuming needs no second database.
"""

import optuna

from laserkoop.experiment.caching import fingerprints
from laserkoop.experiment.config.settings import Settings
from laserkoop.experiment.execution.family import Family, family, unfinished
from laserkoop.experiment.execution.launching import Launcher
from laserkoop.experiment.execution.point import Child, Point
from laserkoop.experiment.execution.runs import Sweep
from laserkoop.experiment.results import metrics
from laserkoop.experiment.results.result import Result
from laserkoop.experiment.tracking.settings import RunsFailed
from laserkoop.experiment.tuning.outcome import Outcome
from laserkoop.experiment.tuning.space import Space
from laserkoop.problems import InputError
from laserkoop.support import progress, seeds


def run_tuning(settings: Settings, launcher: Launcher) -> Sweep:
    metric = settings.tune.metric or (
        "ks/marginal" if settings.data.kind == "series" else "ks/leader"
    )
    direction = settings.tune.direction or (
        "maximize" if metrics.higher_is_better(metric) else "minimize"
    )
    base = settings.changed(_stage_for(metric))
    space, searched = Space(base), _search_settings(base)
    for extreme in space.extremes():
        searched.changed(extreme).check_together()
    # Leaving out the number of trials lets a longer search continue a shorter one.
    params = base.params() | {
        "stage": "tune",
        "tune.metric": metric,
        "tune.direction": direction,
        "tune.space": space.ranges,
        "tune.batch": settings.tune.batch,
    }
    key = fingerprints.fingerprint(params, base.identity)
    with family(settings, launcher, f"tuning of {metric}", key, params) as parent:
        parent.store.log(
            parent.parent_id, Result(files={"config.yaml": settings.to_yaml().encode()})
        )
        trials = _search(parent, searched, space, metric, direction)
        scored = [(point, run) for point, run in trials if run.finished and metric in run.metrics]
        if not scored:
            raise RunsFailed(f"No trial finished. The first failed with: {trials[0][1].error}")
        choose = max if direction == "maximize" else min
        winner, _ = choose(scored, key=lambda trial: trial[1].metrics[metric])
        tuned = base.changed(winner.varied)
        progress.say("Scoring the winner and the starting point on data that the search never saw.")
        checks = _check(parent, {"start": base, "tuned": tuned})
        outcome = Outcome(metric, direction == "maximize", trials, winner, base, tuned, checks)
        parent.store.tag(parent.parent_id, {"tune.trials": str(settings.tune.trials)})
        return parent.conclude(
            outcome.result(),
            outcome.brief(),
            trials,
            best=winner.varied,
            columns=[metric],
            maximize=direction == "maximize",
            failure=unfinished([child for children in checks.values() for child in children]),
        )


def _stage_for(metric: str) -> dict[str, object]:
    family, _, rest = metric.partition("/")
    if family != "bandit":
        return {"stage": "evaluate"}
    return {"stage": "bandit", "bandit.sources": rest.partition("/")[0]}


def _search_settings(base: Settings) -> Settings:
    """A new seed gives new lasers, but a recording's end has to be kept from the search."""
    if base.data.simulated:
        return base
    params = base.params()
    return base.changed({"data.use": params["data.use"] * (1 - params["data.holdout"])})


def _search(
    parent: Family, base: Settings, space: Space, metric: str, direction: str
) -> list[Child]:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(direction="maximize" if direction == "maximize" else "minimize")
    study.enqueue_trial(space.starting_point())
    done: list[Child] = []
    while len(done) < base.tune.trials:
        seed = seeds.derive(base.seed, "tune", len(done)) % 2**32
        study.sampler = optuna.samplers.TPESampler(seed=seed, constant_liar=True)
        # The first trial goes alone: it fills the cache, and shows whether the metric exists.
        count = min(base.tune.batch if done else 1, base.tune.trials - len(done))
        progress.say(f"Trials {len(done) + 1} to {len(done) + count} of {base.tune.trials}")
        asked: list[tuple[optuna.Trial, Point]] = []
        for trial in [study.ask(space.distributions) for _ in range(count)]:
            values = space.values(trial.params)
            try:
                asked.append((trial, Point(base.changed(values), values)))
            except InputError as error:
                raise InputError(f"holds a point that cannot run: {error}", "tune.space") from None
        records = parent.run([point for _, point in asked])
        for (trial, point), record in zip(asked, records, strict=True):
            if record.finished and not done:
                metrics.check_logged("tune.metric", metric, record.metrics)
            if record.finished and metric in record.metrics:
                study.tell(trial, record.metrics[metric])
            else:
                study.tell(trial, state=optuna.trial.TrialState.FAIL)
            done.append((point, record))
    return done


def _check(parent: Family, configs: dict[str, Settings]) -> dict[str, list[Child]]:
    points = {
        label: [
            Point(settings.changed({"seed": seed}), {"check": label, "seed": seed})
            for seed in range(settings.seed + 1, settings.seed + 1 + settings.tune.check_seeds)
        ]
        for label, settings in configs.items()
    }
    records = iter(parent.run([point for some in points.values() for point in some]))
    return {label: [(point, next(records)) for point in some] for label, some in points.items()}
