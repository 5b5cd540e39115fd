"""From a command to the runs that it asks for. All checking comes before any long work."""

from collections.abc import Collection, Sequence
from pathlib import Path

from laserkoop.experiment.config.composer import Command, Composer, Composition, composing
from laserkoop.experiment.config.overrides import as_word
from laserkoop.experiment.config.settings import Settings
from laserkoop.experiment.config.stages import STAGES, function
from laserkoop.experiment.execution.family import Unfinished
from laserkoop.experiment.execution.job import execute
from laserkoop.experiment.execution.launching import Launcher
from laserkoop.experiment.execution.point import Point
from laserkoop.experiment.execution.runs import Run
from laserkoop.experiment.pipeline.steps import Pipeline, cache_for
from laserkoop.experiment.sweep import run_sweep
from laserkoop.experiment.tracking.store import open_store
from laserkoop.plots import style
from laserkoop.problems import InputError, warn


def checked(composer: Composer) -> tuple[Composition, list[Settings]]:
    """The command's runs, if every one of them can start."""
    plan = composer.plan()
    every = []
    for config, varied in zip(plan.configs, plan.varied, strict=True):
        try:
            every.append(Settings.from_config(config))
            every[-1].check_together()
        except InputError as error:
            where = " ".join(as_word(*item) for item in varied.items())
            message = error.message + f" The point is {where}." * bool(where)
            raise InputError(message, error.key) from error.__cause__
    _check_export(every)
    _warn_of_unused(plan.typed, every)
    if len(every) > 1 and any(STAGES[settings.stage].driver for settings in every):
        raise InputError("stage=tune and stage=paper cannot be swept: each is a sweep already.")
    if len({(settings.tracking.root, settings.tracking.uri) for settings in every}) > 1:
        raise InputError("These points name different stores, and a sweep has one. Run them apart.")
    return plan, every


def run(command: Command) -> Run:
    """A single run, or a family's parent. A parent with unfinished children is FAILED."""
    with composing(command) as composer, style.restored():
        plan, every = checked(composer)
        driver = STAGES[every[0].stage].driver
        launcher = Launcher(composer, plan, every[0], many=plan.multirun or bool(driver))
        try:
            if driver:
                return function(driver, "laserkoop")(every[0], launcher)
            if plan.multirun:
                return run_sweep(list(map(Point, every, plan.varied)), launcher)
        except Unfinished as failure:
            return failure.outcome
        return _run_one(every[0], plan.typed, launcher)


def _run_one(settings: Settings, typed_keys: Collection[str], launcher: Launcher) -> Run:
    params = settings.params()
    typed = {key: params[key] for key in typed_keys if key in params and key != "stage"}
    name = f"{settings.stage} {Point(settings, typed).name}" if typed else settings.stage
    store, made = open_store(settings.tracking), []

    def work() -> dict[str, float]:
        run_id, result = execute(store, Pipeline(settings, cache_for(settings)), name, {})
        made.append(run_id)
        return result.metrics

    launcher.alone(work)
    return Run(store, made[0], launcher.composer.command.config_dir, settings=settings)


def _check_export(every: Sequence[Settings]) -> None:
    for settings in every:
        if name := getattr(settings.data, "export", None):
            if len(every) > 1 or "simulate:simulate" not in STAGES[settings.stage].parts:
                raise InputError("needs a single run that has data: stage=simulate.", "data.export")
            if not Path(name).parent.is_dir():
                raise InputError(f"is in a folder that does not exist: {name}.", "data.export")
            if Path(name).exists() and not settings.force:
                raise InputError(f"would replace {name}. Add force=true to do so.", "data.export")


def _warn_of_unused(keys: Collection[str], every: Sequence[Settings]) -> None:
    used = {group for settings in every for group in (*settings.used_groups, "tracking")}
    stages = " or ".join(sorted({f"stage={settings.stage}" for settings in every}))
    for key in keys:
        group = key.partition(".")[0]
        if group in every[0].choices and group not in used:
            warn(f"{key} has no effect on {stages} with data={every[0].data.kind}.")
    detuning = "laser.detuning_ghz"
    if detuning in keys and all(one.plays and detuning not in one.essence() for one in every):
        warn("laser.detuning_ghz has no effect on the bandit, which uses bandit.detuning_ghz.")
