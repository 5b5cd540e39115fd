"""A study from start to end: its parent run, the race, and the check on unseen seeds."""

from typing import Any

from laserkoop.experiment.caching import fingerprints
from laserkoop.experiment.config.composer import Values
from laserkoop.experiment.config.settings import Settings
from laserkoop.experiment.execution.family import Family, family, unfinished
from laserkoop.experiment.execution.launching import Launcher
from laserkoop.experiment.execution.point import Point
from laserkoop.experiment.execution.runs import Sweep
from laserkoop.experiment.ranking import Setting
from laserkoop.experiment.results.result import Result
from laserkoop.experiment.tracking.store import FAMILY, open_store
from laserkoop.experiment.tuning.goal import Goal
from laserkoop.experiment.tuning.outcome import Outcome
from laserkoop.experiment.tuning.race import Compose, Race
from laserkoop.experiment.tuning.report import study_result
from laserkoop.experiment.tuning.space import Space
from laserkoop.experiment.tuning.study import journal
from laserkoop.support import progress


def run_tuning(settings: Settings, launcher: Launcher) -> Sweep:
    goal, tune = Goal.of(settings), settings.tune

    def compose(changes: Values) -> Settings:
        return launcher.composer.settings(goal.stage() | changes)

    def searched(changes: Values) -> Settings:
        """A new seed gives new lasers, but a recording's end has to be kept from the search."""
        one = compose(changes)
        if not one.data.simulated:
            params = one.params()
            one = compose(changes | {"data.use": params["data.use"] * (1 - params["data.holdout"])})
        one.check_together()
        return one

    start, _ = compose({}), searched({})
    space = Space(start, launcher.composer, goal.stage())
    for extreme in space.extremes():
        searched(extreme)
    params = start.params() | goal.params() | {"stage": "tune", "tune.space": space.described()}
    params |= {"tune.seeds": tune.seeds, "tune.batch": tune.batch}
    size = {"tune.trials": tune.trials, "tune.check_seeds": tune.check_seeds}
    key = _key(start, params, size)
    with family(settings, launcher, f"tuning of {goal.title}", key, params) as parent:
        store, parent_id = parent.store, parent.parent_id
        store.tag(parent_id, {name: str(count) for name, count in size.items()})
        store.log(parent_id, Result(files={"config.yaml": settings.to_yaml().encode()}))
        with journal(goal, settings.tracking.folder / "optuna" / f"{parent_id}.log") as record:
            race = Race(parent, searched, goal, record)
            race.run(space)
            outcome = Outcome(goal, start, space.start_values(), race.entrants, race.start)
            configs = {label: compose(values) for label, values in outcome.to_check().items()}
            outcome.checks = _check(parent, compose, outcome.to_check(), start)
            result = study_result(outcome, configs)
            result.files["optuna.log"] = record.contents()
        summary = outcome.brief()
        if record.path.exists():
            summary.paragraph(f"Optuna's study: {record.path}")
        return parent.conclude(
            result,
            summary,
            [child for one in race.entrants for child in one.children],
            best=outcome.winner.values,
            columns=goal.metrics,
            maximize=goal.maximize,
            failure=unfinished(
                [child for label in ("start", "tuned") for child in outcome.checks[label].children]
            ),
        )


def _key(start: Settings, params: dict[str, Any], size: dict[str, int]) -> str:
    """A longer study continues a shorter one's parent. A shorter one gets a parent of its own."""
    key = fingerprints.fingerprint(params, start.identity)
    earlier = open_store(start.tracking).search({FAMILY: key})
    if any(int(run.tags.get(name, 0)) > count for run in earlier for name, count in size.items()):
        return _key(start, params | {"shorter than": key}, size)
    return key


def _check(
    parent: Family, compose: Compose, labelled: dict[str, Values], start: Settings
) -> dict[str, Setting]:
    progress.say("Scoring the winner and the starting point on data that the search never saw.")
    first = start.seed + start.tune.seeds
    points = [
        Point(compose(values | {"seed": seed}), {"check": label, "seed": seed})
        for label, values in labelled.items()
        for seed in range(first, first + start.tune.check_seeds)
    ]
    checks = {label: Setting(values) for label, values in labelled.items()}
    for point, record in zip(points, parent.run(points), strict=True):
        checks[point.varied["check"]].children.append((point, record))
    return checks
