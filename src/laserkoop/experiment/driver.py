"""From a command to the runs that it asks for. All checking comes before any long work."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import yaml

from laserkoop.experiment.config.composer import Command, Composer, Composition
from laserkoop.experiment.config.settings import Settings
from laserkoop.problems import InputError, warn

_LONGEST_PRINTED_EQUATIONS = 2500


def _planned(command: Command) -> tuple[Composition, list[Settings]]:
    with tempfile.TemporaryDirectory() as scratch:
        plan = Composer(command, Path(scratch)).plan()
    return plan, [Settings.from_config(config) for config in plan.configs]


def show_config(command: Command, part: str) -> None:
    """`--cfg`: print what the command composes, and run nothing."""
    from omegaconf import OmegaConf

    plan, (settings, *_) = _planned(command)
    job = settings.to_config() | {"force": settings.force, "rank_by": settings.rank_by}
    if part != "hydra":
        print(yaml.safe_dump(job, sort_keys=False, allow_unicode=True), end="")
    if part != "job":
        print(OmegaConf.to_yaml(plan.hydra), end="")


def open_ui(command: Command, port: int) -> None:
    from laserkoop.cli.ui import serve

    serve(_planned(command)[1][0].tracking, port)


def run(command: Command) -> None:
    plan, every = _planned(command)
    for settings in every:
        settings.check_together()
    _check_export(every)
    _warn_of_unused(plan.typed_keys, every)
    settings, stages = every[0], {one.stage for one in every}
    if stages & {"tune", "paper"} and len(every) > 1:
        raise InputError("stage=tune and stage=paper cannot be swept: each is a sweep already.")
    # MLflow and matplotlib take seconds to import, so a mistake is reported before they are.
    if not plan.multirun and not stages & {"tune", "paper"}:
        _run_one(settings, plan.typed_keys)
        return
    from laserkoop.experiment.execution.launching import Launcher

    launcher = Launcher(plan.hydra, settings.tracking)
    if settings.stage == "tune":
        from laserkoop.experiment.tuning.search import run_tuning

        run_tuning(settings, launcher)
    elif settings.stage == "paper":
        from laserkoop.reproduction.run import run_paper

        run_paper(settings, launcher)
    else:
        from laserkoop.experiment.execution.family import Point
        from laserkoop.experiment.sweep import run_sweep

        run_sweep([Point(*point) for point in zip(every, plan.varied, strict=True)], launcher)


def _run_one(settings: Settings, typed_keys: Sequence[str]) -> None:
    from laserkoop.cli import terminal
    from laserkoop.experiment.execution.family import Point
    from laserkoop.experiment.execution.job import execute
    from laserkoop.experiment.pipeline.steps import Pipeline, cache_for
    from laserkoop.experiment.tracking.store import open_store

    params = settings.params()
    typed = {key: params[key] for key in typed_keys if key in params and key != "stage"}
    name = f"{settings.stage} {Point(settings, typed).name}" if typed else settings.stage
    store = open_store(settings.tracking)
    run_id, result = execute(store, Pipeline(settings, cache_for(settings)), name, {})
    if 0 < len(equations := result.files.get("equations.txt", b"")) <= _LONGEST_PRINTED_EQUATIONS:
        terminal.line(equations.decode().rstrip())
    terminal.data_against_model(result.metrics, settings.data.label)
    terminal.where_to_look(store, run_id)


def _check_export(every: Sequence[Settings]) -> None:
    for settings in every:
        if name := getattr(settings.data, "export", None):
            if len(every) > 1 or settings.stage in ("bandit", "tune", "paper"):
                raise InputError("needs a single run that has data: stage=simulate.", "data.export")
            if not Path(name).parent.is_dir():
                raise InputError(f"is in a folder that does not exist: {name}.", "data.export")
            if Path(name).exists() and not settings.force:
                raise InputError(f"would replace {name}. Add force=true to do so.", "data.export")


def _warn_of_unused(keys: Sequence[str], every: Sequence[Settings]) -> None:
    used = {group for settings in every for group in (*settings.used_groups, "tracking")}
    stages = " or ".join(sorted({f"stage={settings.stage}" for settings in every}))
    for key in keys:
        group = key.partition(".")[0]
        if group in every[0].choices and group not in used:
            warn(f"{key} has no effect on {stages} with data={every[0].data.kind}.")
    if "laser.detuning_ghz" in keys and all(settings.stage == "bandit" for settings in every):
        warn("laser.detuning_ghz has no effect on the bandit, which uses bandit.detuning_ghz.")
