"""The one module that imports MLflow, which takes seconds: import it only when it is needed."""

import logging
import os
import threading
import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from laserkoop.experiment.results.result import RunRecord
from laserkoop.experiment.tracking.backend import MODEL_NAME, Batch, Experiment, Refused
from laserkoop.experiment.tracking.settings import MLFLOW_ENVIRONMENT
from laserkoop.experiment.tracking.tables import Execute
from laserkoop.problems import InputError

_LOGGERS = ("mlflow", "urllib3", "alembic", "sqlalchemy.engine", "huey")
_BATCH = 900
_FEW = 10  # up to this many tag values are looked up one by one
_quiet_lock, _quiet_blocks = threading.Lock(), 0
_callers_loggers: list[tuple[logging.Logger, int, list[logging.Handler], bool]] = []


@contextmanager
def _quiet() -> Iterator[None]:
    """Silence MLflow until the last such block ends, then give the caller's logging back."""
    global _quiet_blocks
    with _quiet_lock:
        _quiet_blocks += 1
        if _quiet_blocks == 1:
            for logger in map(logging.getLogger, _LOGGERS):
                state = (logger.level, logger.handlers[:], logger.propagate)
                _callers_loggers.append((logger, *state))
                logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        with _quiet_lock:
            _quiet_blocks -= 1
            while _callers_loggers and not _quiet_blocks:
                logger, level, logger.handlers, logger.propagate = _callers_loggers.pop()
                logger.setLevel(level)


for _name, _value in MLFLOW_ENVIRONMENT.items():
    os.environ.setdefault(_name, _value)

with _quiet():
    import sqlalchemy
    from mlflow import MlflowClient, entities
    from mlflow.exceptions import MlflowException


@contextmanager
def _working() -> Iterator[None]:
    try:
        with _quiet():
            yield
    except (MlflowException, sqlalchemy.exc.SQLAlchemyError) as error:
        raise Refused(str(error)) from error


def _drop_connections(uri: str) -> None:
    """MLflow keeps them for good, and they would go on using a file that was moved or deleted."""
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    if engine := SqlAlchemyStore._engine_map.get(uri):
        engine.dispose()


@_working()
def make_tables(uri: str) -> None:
    """Create MLflow's tables in a SQLite file, or bring them up to date."""
    from mlflow.store.db import utils

    engine = sqlalchemy.create_engine(uri, poolclass=sqlalchemy.NullPool)
    if sqlalchemy.inspect(engine).has_table("alembic_version"):
        utils._upgrade_db(engine)
    MlflowClient(uri)
    _drop_connections(uri)


@contextmanager
def transaction(uri: str) -> Iterator[Execute]:
    """For our own SQL, on any database."""
    with _working(), sqlalchemy.create_engine(uri, poolclass=sqlalchemy.NullPool).begin() as db:
        yield lambda query, names: db.execute(sqlalchemy.text(query), names)


@_working()
def has_tables(uri: str) -> bool:
    engine = sqlalchemy.create_engine(uri, poolclass=sqlalchemy.NullPool)
    return sqlalchemy.inspect(engine).has_table("alembic_version")


class Client:
    """A `Backend` on any store that MLflow knows. It also moves files that are not local."""

    @_working()
    def __init__(self, uri: str) -> None:
        if uri.startswith("sqlite"):
            _drop_connections(uri)
        self._client = MlflowClient(uri, registry_uri=uri)

    @_working()
    def experiment(self, name: str) -> Experiment | None:
        if (found := self._client.get_experiment_by_name(name)) is None:
            return None
        active = found.lifecycle_stage == "active"
        return Experiment(found.experiment_id, found.artifact_location, active, found.tags)

    @_working()
    def create_experiment(self, name: str, location: str | None, tags: Mapping[str, str]) -> None:
        self._client.create_experiment(name, location, dict(tags))

    @_working()
    def tag_experiment(self, experiment_id: str, tags: Mapping[str, str]) -> None:
        for key, value in tags.items():
            self._client.set_experiment_tag(experiment_id, key, value)

    @_working()
    def create_run(self, experiment_id: str, tags: Mapping[str, str]) -> tuple[str, str]:
        info = self._client.create_run(experiment_id, tags=dict(tags)).info
        return info.run_id, info.artifact_uri

    @_working()
    def set_status(self, run_id: str, status: str) -> None:
        if status == "RUNNING":
            self._client.update_run(run_id, status=status)
        else:
            self._client.set_terminated(run_id, status)

    @_working()
    def write(self, run_id: str, batch: Batch) -> None:
        now = int(time.time() * 1000)
        name, digest = batch.datasets[0][:2] if batch.datasets else (None, None)
        scored = {"dataset_name": name, "dataset_digest": digest}
        metrics = [
            entities.Metric(key, value, now, step, model_id=model, **(scored if model else {}))
            for key, value, step, model in batch.metrics
        ]
        params = [entities.Param(*pair) for pair in batch.params.items()]
        tags = [entities.RunTag(*pair) for pair in batch.tags.items()]
        inputs = [
            entities.DatasetInput(
                entities.Dataset(*dataset[:4]),
                [entities.InputTag(*pair) for pair in dataset.tags.items()],
            )
            for dataset in batch.datasets
        ]
        if inputs:
            self._client.log_inputs(run_id, inputs)
        self._client.log_batch(run_id, metrics[:_BATCH], params, tags, synchronous=True)
        for first in range(_BATCH, len(metrics), _BATCH):
            self._client.log_batch(run_id, metrics[first : first + _BATCH], synchronous=True)

    @_working()
    def create_model(self, run: RunRecord) -> tuple[str, str]:
        model = self._client.create_logged_model(
            run.experiment_id, MODEL_NAME, source_run_id=run.id, params=dict(run.params)
        )
        return model.model_id, model.artifact_location

    @_working()
    def finish_model(self, run_id: str, model_id: str) -> None:
        self._client.finalize_logged_model(model_id, "READY")
        self._client.log_outputs(run_id, [entities.LoggedModelOutput(model_id, 0)])

    @_working()
    def get(self, run_id: str) -> RunRecord | None:
        try:
            return _record(self._client.get_run(run_id))
        except MlflowException as error:
            if error.error_code in ("RESOURCE_DOES_NOT_EXIST", "INVALID_PARAMETER_VALUE"):
                return None
            raise

    @_working()
    def search(
        self, experiment_id: str | None, tags: Mapping[str, Collection[str]], status: str | None
    ) -> list[RunRecord]:
        if experiment_id is None:
            ids = [one.experiment_id for one in _pages(self._client.search_experiments)]
        else:
            ids = [experiment_id]
        filters = [[] if status is None else [f"attributes.status = '{status}'"]]
        for key, values in tags.items():
            tests = [f"= '{value}'" for value in values] if len(values) <= _FEW else ["LIKE '%'"]
            filters = [[*terms, f"tags.`{key}` {test}"] for terms in filters for test in tests]
        allowed = {key: set(values) for key, values in tags.items()}
        runs = [
            _record(run)
            for terms in filters
            for run in _pages(self._client.search_runs, ids, " AND ".join(terms))
            if all(run.data.tags.get(key) in values for key, values in allowed.items())
        ]
        return sorted(runs, key=lambda run: (-run.started, run.id))

    @_working()
    def matching(self, experiment_id: str, filter: str) -> list[RunRecord]:
        try:
            return list(map(_record, _pages(self._client.search_runs, [experiment_id], filter)))
        except MlflowException as error:
            if error.error_code != "INVALID_PARAMETER_VALUE":
                raise
            raise InputError(
                f"is not in MLflow's syntax: {error.message.rstrip('.')}. An example: "
                "metrics.`ks/leader` < 0.1 AND params.gedmd = 'delay'",
                "filter",
            ) from None

    @_working()
    def upload(self, owner: str, folder: Path) -> None:
        """Add a folder's files to those of a run or a logged model."""
        is_model = owner.startswith("m-")
        send = self._client.log_model_artifacts if is_model else self._client.log_artifacts
        send(owner, str(folder))

    @_working()
    def file_names(self, run_id: str) -> list[str]:
        return [file.path for file in self._client.list_artifacts(run_id) if not file.is_dir]

    @_working()
    def download(self, run_id: str, name: str, folder: Path) -> Path:
        return Path(self._client.download_artifacts(run_id, name, str(folder)))


def _pages(search: Any, *arguments: Any) -> Iterator[Any]:
    page = search(*arguments)
    yield from page
    while page.token:
        page = search(*arguments, page_token=page.token)
        yield from page


def _record(run: Any) -> RunRecord:
    info, data = run.info, run.data
    return RunRecord(
        info.run_id, info.run_name, info.status, data.metrics, data.tags,
        (info.start_time or 0) / 1000, data.params, info.experiment_id, info.artifact_uri,
        info.lifecycle_stage != "active",
    )  # fmt: skip
