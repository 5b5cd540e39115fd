"""Experiments from Python. The command line runs the same code, and only adds the printing."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from laserkoop.experiment.config import schema
from laserkoop.experiment.execution.display import Display
from laserkoop.experiment.execution.runs import Run, Sweep, frame
from laserkoop.experiment.execution.stopping import stoppable
from laserkoop.experiment.tracking.settings import Tracking
from laserkoop.experiment.tracking.store import Store, open_store
from laserkoop.problems import InputError, warn
from laserkoop.support import progress
from laserkoop.support.arguments import checked_arguments
from laserkoop.support.storage import expanded
from laserkoop.support.threads import serial_libraries

if TYPE_CHECKING:
    import pandas as pd

Folder = str | os.PathLike[str]


@checked_arguments
def run(
    stage: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    config_dir: Folder | None = None,
) -> Run:
    """Run one stage and log it, as ``laserkoop STAGE KEY=VALUE …`` does.

    It prints only progress, and gives warnings as `LaserkoopWarning`. Ctrl-C ends the run as
    KILLED, and then reaches the caller.

    Args:
        stage: such as ``"evaluate"``. None takes the config's, which is ``"all"`` by default.
        overrides: what one would type, such as ``{"gedmd": "delay", "laser.pump": 1.2}``. A string
            is read as on the command line. A group may also be given an object, such as
            ``{"gedmd": MyEstimator(degree=3)}``.
        config_dir: a folder of your own config files and modules.

    Returns:
        The finished `Run`. For ``"tune"``, ``"paper"`` or a ready-made sweep, it is a `Sweep`.

    Raises:
        InputError: a key, value or file is wrong.

    Examples:
        >>> import laserkoop as lk
        >>> run = lk.run("simulate", {"laser": "fast", "laser.duration_ns": 2000})
        >>> 0 < run.metrics["data/leader_share"] < 1
        True
    """
    return _run(stage, overrides, None, config_dir)


@checked_arguments
def sweep(
    stage: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    over: Mapping[str, Any] | None = None,
    *,
    config_dir: Folder | None = None,
) -> Sweep:
    """Run a stage at every combination of some values, as ``laserkoop -m`` does.

    Points that have finished before are kept. A point that fails does not stop the others: it
    has its status and error in the table, and there is a warning.

    Args:
        stage: as for `run`.
        overrides: as for `run`; they hold at every point. ``{"hydra/launcher": "joblib"}`` runs
            the points in parallel.
        over: the values of each swept key or group, as any iterable or in Hydra's syntax.
        config_dir: a folder of your own config files and modules.

    Returns:
        The `Sweep`, with its ``table``, ``best`` and ``runs``.

    Raises:
        InputError: a key, value or file is wrong at any point. Nothing has run then.

    Examples:
        >>> import laserkoop as lk
        >>> short = {"laser": "fast", "laser.duration_ns": 2000}
        >>> lk.sweep("simulate", short, over={"seed": range(2)}).table["seed"].tolist()
        [0, 1]
    """
    outcome = _run(stage, overrides, {} if over is None else over, config_dir)
    assert isinstance(outcome, Sweep)
    return outcome


@checked_arguments
def tune(overrides: Mapping[str, Any] | None = None, *, config_dir: Folder | None = None) -> Sweep:
    """Search hyperparameters with Optuna, as ``laserkoop tune`` does.

    Args:
        overrides: as for `run`, with the ``tune`` group's keys.
        config_dir: a folder of your own config files and modules.

    Returns:
        A `Sweep` of the trials' runs. Its ``best`` is the winner's values.

    Raises:
        InputError: a key, value, file or the search space is wrong.

    Examples:
        >>> import laserkoop as lk
        >>> small = {"laser": "fast", "laser.duration_ns": 2000, "gedmd.candidates": 1}
        >>> search = {"tune.space": {"gedmd.degree": [2, 3]}, "tune.trials": 1}
        >>> once = {"tune.seeds": 1, "tune.check_seeds": 1}
        >>> lk.tune({**small, **search, **once, "gedmd.degree": 2}).best
        {'gedmd.degree': 2}
    """
    outcome = _run("tune", overrides, None, config_dir)
    assert isinstance(outcome, Sweep)
    return outcome


@checked_arguments
def load_run(
    run_id: str, root: Folder = "runs", *, uri: str | None = None, config_dir: Folder | None = None
) -> Run:
    """Open a run that is in a store.

    Args:
        run_id: its id, from `Run.id`, a table or the UI.
        root: the store's folder, as in ``tracking.root``.
        uri: a tracking server or database, as in ``tracking.uri``.
        config_dir: the folder of your own modules, if the run's model or data needs them.

    Returns:
        The `Run`.

    Raises:
        InputError: there is no such store or run.

    Examples:
        >>> import laserkoop as lk
        >>> run = lk.run("simulate", {"laser": "fast", "laser.duration_ns": 2000})
        >>> lk.load_run(run.id).metrics == run.metrics
        True
    """
    store = _existing(root=root, uri=uri)
    record = store.get(schema.typed("run_id", str, run_id))
    return Run(store, record.id, _folder(config_dir), record)


@checked_arguments
def load_runs(
    root: Folder = "runs",
    filter: str = "",
    *,
    experiment: str = Tracking.experiment,
    uri: str | None = None,
    config_dir: Folder | None = None,
) -> "pd.DataFrame":
    """A store's runs as a table, newest first.

    Args:
        root: the store's folder, as in ``tracking.root``.
        filter: in MLflow's syntax, such as ``"params.gedmd = 'delay'"``.
        experiment: as in ``tracking.experiment``.
        uri: a tracking server or database, as in ``tracking.uri``.
        config_dir: accepted as in `run`. A table needs nothing from it.

    Returns:
        A pandas DataFrame, one row a run: its keys, ``status``, its metrics and ``run_id``.

    Raises:
        InputError: there is no such store, or the filter is not in MLflow's syntax.

    Examples:
        >>> import laserkoop as lk
        >>> run = lk.run("simulate", {"laser": "fast", "laser.duration_ns": 2000})
        >>> lk.load_runs()[["stage", "laser.duration_ns"]].values.tolist()
        [['simulate', 2000.0]]
    """
    store = _existing(root=root, uri=uri, experiment=experiment)
    records = store.matching(schema.typed("filter", str, filter))
    runs = [Run(store, record.id, record=record) for record in records]
    return frame([(run.params, run) for run in runs])


def _run(stage: Any, overrides: Any, over: Any, config_dir: Folder | None) -> Run:
    # Here, so that `from laserkoop import *` does not load Hydra.
    from laserkoop.experiment import driver
    from laserkoop.experiment.config.composer import Command

    if stage is not None and not isinstance(stage, str):
        raise InputError(f"comes first, and is a word such as 'evaluate', not {stage!r}.", "stage")
    for name, given in (("overrides", overrides), ("over", over)):
        if given is not None and not isinstance(given, Mapping):
            raise InputError(f"must be a dict by dotted key, not {given!r}.", name)
    values = ({} if stage is None else {"stage": stage}) | dict(overrides or {})
    command = Command((), over is not None, _folder(config_dir), values=values, over=over or {})
    # The command line holds BLAS to one thread too, and its rounding depends on that.
    with stoppable(), progress.showing(Display()), serial_libraries():
        outcome = driver.run(command)
    if outcome.status != "FINISHED":
        warn(outcome.error)
    return outcome


def _folder(config_dir: Any) -> Path | None:
    if config_dir is None:
        return None
    return expanded(schema.typed("config_dir", str, schema.plain(config_dir))).absolute()


def _existing(**keys: Any) -> Store:
    tracking = schema.build("tracking", schema.plain(keys))
    if tracking.is_sqlite and not tracking.sqlite_file.exists():
        raise InputError(f"There are no runs in {tracking.place}. Name the store's folder as root.")
    return open_store(tracking)
