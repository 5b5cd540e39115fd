"""The one module that speaks to MLflow."""

import json
import logging
import math
import os
import sqlite3
import tempfile
import threading
import time
import traceback
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import laserkoop
from laserkoop.experiment.caching import fingerprints
from laserkoop.experiment.results.result import Result, RunRecord
from laserkoop.experiment.tracking import liveness, local
from laserkoop.experiment.tracking.settings import RunsFailed, StoreError, Tracking, masked
from laserkoop.problems import InputError, nearest

# MLflow reads these on import. Left alone, it phones home, and retries a dead server for minutes.
for _name, _value in {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_DISABLE_AGENT_HINT": "1",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "20",
}.items():
    os.environ.setdefault(_name, _value)

from mlflow import MlflowClient, entities  # noqa: E402
from mlflow.exceptions import MlflowException  # noqa: E402
from sqlalchemy.exc import SQLAlchemyError  # noqa: E402

for _name in ("mlflow", "urllib3", "alembic"):
    logging.getLogger(_name).setLevel(logging.CRITICAL)

PARENT, POINT = "mlflow.parentRunId", "laserkoop.point"
_LONGEST_TEXT = 5000
_BATCH = 900


def open_store(tracking: Tracking) -> "Store":
    """Opening a store settles the runs of processes that have died."""
    store = Store(tracking)
    store.settle()
    return store


class Store:
    """One experiment. Every failure of the disk or the server is a `StoreError`."""

    def __init__(self, tracking: Tracking) -> None:
        self.tracking = tracking
        with self._guarded():
            tracking.check_reachable()
            if tracking.uri is None:
                self.uri = local.prepare(tracking.folder, MlflowClient)
            else:
                self.uri = tracking.connection()
            self._client = MlflowClient(self.uri)
            self.experiment_id = self._experiment_id()

    def _experiment_id(self) -> str:
        name = self.tracking.experiment
        experiment = self._client.get_experiment_by_name(name)
        if experiment is None:
            home = local.artifacts_uri(self.tracking.folder)
            place = f"{home}/{fingerprints.fingerprint(name)[:8]}"
            where = () if self.tracking.is_server else (place, {local.HOME_TAG: home})
            try:
                return str(self._client.create_experiment(name, *where))
            except MlflowException:  # another process may have been first
                if (experiment := self._client.get_experiment_by_name(name)) is None:
                    raise
        if experiment.lifecycle_stage != "active":
            raise InputError(
                f"is {name!r}, which was deleted. Restore it in MLflow, or choose another name.",
                "tracking.experiment",
            )
        return str(experiment.experiment_id)

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except (MlflowException, SQLAlchemyError, sqlite3.Error, OSError, ImportError) as error:
            raise self.tracking.failure(error) from None

    @contextmanager
    def run(self, name: str, tags: Mapping[str, str], resume: str | None = None) -> Iterator[str]:
        """A run's id. It ends FINISHED, FAILED with the block's error, or KILLED by a signal."""
        tags = {**tags, "version": laserkoop.__version__, **liveness.own_tags()}
        tags["mlflow.runName"] = name[:250]
        with self._guarded():
            run_id = resume or self._client.create_run(self.experiment_id, tags=tags).info.run_id
        stopped = threading.Event()
        try:
            if resume:
                self.tag(run_id, {**tags, "error": ""})
                with self._guarded():
                    self._client.update_run(run_id, status="RUNNING")
            threading.Thread(target=self._beat, args=(run_id, stopped), daemon=True).start()
            yield run_id
            with self._guarded():
                self._client.set_terminated(run_id, "FINISHED")
        except BaseException as error:
            # If the store itself is what failed, a later `settle` closes the run.
            with suppress(StoreError):
                self._end_badly(run_id, error)
            raise
        finally:
            stopped.set()

    def _end_badly(self, run_id: str, error: BaseException) -> None:
        failed = isinstance(error, Exception)
        with self._guarded():
            self._client.set_terminated(run_id, "FAILED" if failed else "KILLED")
        if failed:
            self.tag(run_id, {"error": described(error)})
            trace = masked("".join(traceback.format_exception(error)))
            self.log(run_id, Result(files={"error.txt": trace.encode()}))

    def _beat(self, run_id: str, stopped: threading.Event) -> None:
        while not stopped.wait(liveness.HEARTBEAT_S):
            with suppress(StoreError):
                self.tag(run_id, {liveness.HEARTBEAT: str(round(time.time()))})

    def tag(self, run_id: str, tags: Mapping[str, str]) -> None:
        with self._guarded():
            batch = [entities.RunTag(k, masked(v)[:_LONGEST_TEXT]) for k, v in tags.items()]
            self._client.log_batch(run_id, tags=batch)

    def log_params(self, run_id: str, params: Mapping[str, Any]) -> None:
        with self._guarded():
            batch = [entities.Param(k, str(v)[:_LONGEST_TEXT]) for k, v in params.items()]
            self._client.log_batch(run_id, params=batch)

    def log(self, run_id: str, result: Result) -> None:
        now = int(time.time() * 1000)
        points = [(name, value, 0) for name, value in result.metrics.items()]
        for name, curve in result.curves.items():
            points += [(name, value, step) for step, value in enumerate(curve.tolist(), 1)]
        metrics = [entities.Metric(n, v, now, step) for n, v, step in points if math.isfinite(v)]
        with self._guarded():
            for first in range(0, len(metrics), _BATCH):
                self._client.log_batch(run_id, metrics=metrics[first : first + _BATCH])
            if result.description:
                self.tag(run_id, {"mlflow.note.content": result.description})
            if result.datasets:
                self._client.log_inputs(run_id, [_dataset(*d) for d in result.datasets.items()])
            if result.files:
                with tempfile.TemporaryDirectory() as folder:
                    for name, content in result.files.items():
                        Path(folder, name).write_bytes(content)
                    self._client.log_artifacts(run_id, folder)

    def artifact(self, run_id: str, name: str) -> bytes:
        with self._guarded(), tempfile.TemporaryDirectory() as folder:
            return Path(self._client.download_artifacts(run_id, name, folder)).read_bytes()

    def artifacts_folder(self, run_id: str) -> Path | None:
        """Where a run's files are, if they are on this machine."""
        if self.tracking.is_server:
            return None
        with self._guarded():
            return local.path_of(self._client.get_run(run_id).info.artifact_uri)

    def search(self, tags: Mapping[str, str], status: str | None = None) -> list[RunRecord]:
        """The runs with these tags, newest first. Values must be ids or fingerprints."""
        terms = [f"tags.`{key}` = '{value}'" for key, value in tags.items()]
        query = " AND ".join(terms + [f"attributes.status = '{status}'"] * (status is not None))
        with self._guarded():
            return self._search(query)

    def _search(self, query: str) -> list[RunRecord]:
        runs, token = [], None
        while True:
            page = self._client.search_runs([self.experiment_id], query, page_token=token)
            runs += page
            if not (token := page.token):
                return [_record(run) for run in runs]

    def points(self, identities: Iterable[str]) -> dict[str, list[RunRecord]]:
        """For each identity, the runs of that point, newest first."""
        return {identity: self.search({POINT: identity}) for identity in identities}

    def matching(self, filter: str) -> list[RunRecord]:
        """The runs that pass a filter in MLflow's syntax, newest first."""
        with self._guarded():
            try:
                return self._search(filter)
            except MlflowException as error:
                if error.error_code != "INVALID_PARAMETER_VALUE":
                    raise
                raise InputError(f"is not in MLflow's syntax: {error.message}", "filter") from None

    def _run(self, run_id: str) -> Any:
        with self._guarded():
            try:
                return self._client.get_run(run_id)
            except MlflowException as error:
                if error.error_code not in ("RESOURCE_DOES_NOT_EXIST", "INVALID_PARAMETER_VALUE"):
                    raise
                raise InputError(f"The store has no run with the id {run_id!r}.") from None

    def get(self, run_id: str) -> RunRecord:
        """A run of any experiment in the store."""
        return _record(self._run(run_id))

    def is_deleted(self, run_id: str) -> bool:
        """Whether the run was deleted, or is gone altogether."""
        try:
            return bool(self._run(run_id).info.lifecycle_stage != "active")
        except InputError:
            return True

    def adopt(self, run_id: str, parent_id: str) -> None:
        self.tag(run_id, {PARENT: parent_id})

    def artifact_names(self, run_id: str) -> list[str]:
        with self._guarded():
            return sorted(f.path for f in self._client.list_artifacts(run_id) if not f.is_dir)

    def artifact_path(self, run_id: str, name: str) -> Path:
        """A local file. One on a server is downloaded into `tracking.root`."""
        if name not in (names := self.artifact_names(run_id)):
            raise InputError(
                f"The run has no artifact {name!r}.{nearest(name, names)} It has: "
                f"{', '.join(names) or 'none'}."
            )
        if folder := self.artifacts_folder(run_id):
            return folder / name
        folder = self.tracking.folder / "downloads" / run_id
        with self._guarded():
            folder.mkdir(parents=True, exist_ok=True)
            return Path(self._client.download_artifacts(run_id, name, str(folder)))

    def save_view(
        self,
        parent_id: str,
        keys: Sequence[str],
        metrics: Sequence[str],
        ascending: bool,
        run_ids: Sequence[str] = (),
    ) -> None:
        """Save the table that `link` opens: these runs, or the children, ranked by `metrics[0]`."""

    def link(self, run_id: str) -> str:
        """The address of a parent's view, or of a single run."""
        base = self.tracking.public_uri if self.tracking.is_server else "http://127.0.0.1:5000"
        return f"{base}/#/experiments/{self.experiment_id}/runs/{run_id}"

    def settle(self, orphans_of: str | None = None) -> None:
        """Mark as KILLED the runs whose process has died, and any left under `orphans_of`."""
        with self._guarded():
            # A shared server's other experiments are other people's.
            others = [] if self.tracking.is_server else self._client.search_experiments()
            ids = {self.experiment_id, *(other.experiment_id for other in others)}
            for run in self._client.search_runs(list(ids), "attributes.status = 'RUNNING'"):
                tags, run_id = run.data.tags, run.info.run_id
                orphan = orphans_of is not None and tags.get(PARENT) == orphans_of
                # It may have finished and left between the search and the look at its process.
                if (orphan or liveness.is_dead(tags)) and (
                    self._client.get_run(run_id).info.status == "RUNNING"
                ):
                    self._client.set_terminated(run_id, "KILLED")


def described(error: BaseException) -> str:
    plain = isinstance(error, InputError | StoreError | RunsFailed)
    return masked(str(error) if plain else f"{type(error).__name__}: {error}")


def _record(run: Any) -> RunRecord:
    info, data = run.info, run.data
    started = info.start_time / 1000
    return RunRecord(
        info.run_id, info.run_name, info.status, data.metrics, data.tags, started, data.params
    )


def _dataset(path: Path, digest: str) -> Any:
    dataset = entities.Dataset(path.name, digest[:32], "local", json.dumps({"uri": str(path)}))
    tags = {"mlflow.data.context": "training", "sha256": digest}
    return entities.DatasetInput(dataset, [entities.InputTag(*tag) for tag in tags.items()])
