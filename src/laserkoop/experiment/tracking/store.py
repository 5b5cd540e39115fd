"""Runs in, runs out, whichever backend keeps them."""

import sqlite3
import tempfile
import threading
import time
import traceback
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from laserkoop.experiment.caching import fingerprints
from laserkoop.experiment.results.result import Result, RunRecord, plain
from laserkoop.experiment.tracking import entries, links, liveness, logged_model, provenance
from laserkoop.experiment.tracking.backend import (
    FAMILY,
    PARENT,
    POINT,
    RUN_NAME,
    Batch,
    Experiment,
    Refused,
)
from laserkoop.experiment.tracking.files import Files
from laserkoop.experiment.tracking.homes import HOME_TAG
from laserkoop.experiment.tracking.opening import connect, mlflow_client
from laserkoop.experiment.tracking.settings import RunsFailed, StoreError, Tracking, masked
from laserkoop.experiment.tracking.view_format import View
from laserkoop.experiment.tracking.views import Views
from laserkoop.problems import InputError, nearest, warn

__all__ = ["FAMILY", "PARENT", "POINT", "Store", "described", "open_store"]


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
            opened = connect(tracking)
            self.uri, self._backend, self.home, self._writable = opened
            self._files = Files(opened)
            experiment = self._experiment()
        self.experiment_id = experiment.id
        # An experiment that someone gave a place of its own keeps it.
        proxied = experiment.location.startswith("mlflow-artifacts:")
        self._own_home = self.home if HOME_TAG in experiment.tags or proxied else None

    def _experiment(self) -> Experiment:
        name = self.tracking.experiment
        if (experiment := self._backend.experiment(name)) is None:
            place, tags = None, {"mlflow.experimentKind": "custom_model_development"}
            if self.home is not None:
                place = f"{self.home.address}/{fingerprints.fingerprint(name)[:8]}"
                tags[HOME_TAG] = self.home.address
            try:
                self._backend.create_experiment(name, place, tags)
            except (Refused, sqlite3.IntegrityError):  # another process may have been first
                if self._backend.experiment(name) is None:
                    raise
            return self._experiment()
        if not experiment.active:
            raise InputError(
                f"is {name!r}, which was deleted. Restore it in MLflow, or choose another name.",
                "tracking.experiment",
            )
        return experiment

    @contextmanager
    def _guarded(self, writing_to: str | None = None) -> Iterator[None]:
        try:
            yield
        except (Refused, sqlite3.Error, OSError, ImportError) as error:
            # A run that was deleted in the UI takes no more, but the store is sound.
            if not (isinstance(error, Refused) and writing_to and self.is_deleted(writing_to)):
                raise self.tracking.failure(error) from None

    def _placed(self, kind: str, address: str) -> str:
        return address if self._own_home is None else self._own_home.claim(kind, address)

    @contextmanager
    def run(self, name: str, tags: Mapping[str, str], resume: str | None = None) -> Iterator[str]:
        """A run's id. It ends FINISHED, FAILED with the block's error, or KILLED by a signal."""
        with self._guarded():
            parent = self._backend.get(tags[PARENT]) if PARENT in tags else None
            origin = provenance.tags(parent.tags if parent else None)
            tags = entries.pairs({**origin, **tags, **liveness.own_tags()})
            tags[RUN_NAME] = entries.text(name)[:250]
            if resume is None:
                run_id, address = self._backend.create_run(self.experiment_id, tags)
            else:
                run_id, address = resume, self.get(resume).location
        stopped = threading.Event()
        try:
            with self._guarded():
                self._placed("run", address)
            if resume:
                self.tag(run_id, {**tags, "error": ""})
                self._set_status(run_id, "RUNNING")
            threading.Thread(target=self._beat, args=(run_id, stopped), daemon=True).start()
            yield run_id
            self._set_status(run_id, "FINISHED")
        except BaseException as error:
            # If the store itself is what failed, a later `settle` closes the run.
            with suppress(StoreError):
                self._end_badly(run_id, error)
            raise
        finally:
            stopped.set()
        if self.is_deleted(run_id):
            warn(f"The run {name} was deleted in MLflow while it ran, so it will not be listed.")

    def _set_status(self, run_id: str, status: str) -> None:
        with self._guarded(run_id):
            self._backend.set_status(run_id, status)

    def _end_badly(self, run_id: str, error: BaseException) -> None:
        failed = isinstance(error, Exception)
        self._set_status(run_id, "FAILED" if failed else "KILLED")
        if failed:
            self.tag(run_id, {"error": described(error)})
            trace = masked("".join(traceback.format_exception(error)))
            result = Result(files={"error.txt": trace.encode(errors="backslashreplace")})
            if not isinstance(error, RunsFailed):  # then the summary says more
                run = self._find(run_id)
                # A parent's description would be that of an earlier command.
                own = run.tags.get(entries.DESCRIPTION) if run and FAMILY not in run.tags else None
                result.description = f"**Failed.** {plain(described(error))}\n\n{own or ''}"
            self.log(run_id, result)

    def _beat(self, run_id: str, stopped: threading.Event) -> None:
        while not stopped.wait(liveness.HEARTBEAT_S):
            with suppress(StoreError):
                self.tag(run_id, {liveness.HEARTBEAT: str(round(time.time()))})

    def tag(self, run_id: str, tags: Mapping[str, str]) -> None:
        with self._guarded(run_id):
            self._backend.write(run_id, Batch(tags=entries.pairs(tags)))

    def adopt(self, run_id: str, parent_id: str) -> None:
        self.tag(run_id, {PARENT: parent_id})

    def log_params(self, run_id: str, params: Mapping[str, Any]) -> None:
        with self._guarded(run_id):
            self._backend.write(run_id, Batch(params=entries.pairs(params)))

    def log(self, run_id: str, result: Result) -> None:
        """A `model.npz` among the files also becomes a logged model."""
        with self._guarded(run_id):
            if (run := self._backend.get(run_id)) is None:
                raise Refused(f"the run {run_id} is gone")
            model_id = None
            if result.files:
                self._files.write(run_id, run.location, result.files)
            if model := result.files.get(logged_model.FILE):
                model_id, address = self._backend.create_model(run)
                contents = logged_model.files(model, run_id, model_id)
                self._files.write(model_id, self._placed("model", address), contents)
                self._backend.finish_model(run_id, model_id)
            batch = entries.batch(result, run.params, model_id)
            if batch.tags or batch.metrics or batch.datasets:
                self._backend.write(run_id, batch)

    def _find(self, run_id: str) -> RunRecord | None:
        with self._guarded():
            return self._backend.get(run_id)

    def get(self, run_id: str) -> RunRecord:
        """A run of any experiment in the store."""
        if (run := self._find(entries.text(run_id))) is None:
            raise InputError(f"There is no run with the id {run_id!r} in {self.tracking.place}.")
        return run

    def is_deleted(self, run_id: str) -> bool:
        """Whether the run was deleted, or is gone altogether."""
        return (run := self._find(run_id)) is None or run.deleted

    def search(self, tags: Mapping[str, str], status: str | None = None) -> list[RunRecord]:
        """The runs with these tags, newest first. Values must be ids or fingerprints."""
        with self._guarded():
            wanted = {key: [value] for key, value in tags.items()}
            return self._backend.search(self.experiment_id, wanted, status)

    def points(self, identities: Iterable[str]) -> dict[str, list[RunRecord]]:
        """For each identity, the runs of that point, newest first."""
        found: dict[str, list[RunRecord]] = {identity: [] for identity in identities}
        with self._guarded():
            for run in self._backend.search(self.experiment_id, {POINT: list(found)}, None):
                found[run.tags[POINT]].append(run)
        return found

    def matching(self, filter: str) -> list[RunRecord]:
        """The runs that pass a filter in MLflow's syntax, newest first."""
        if not isinstance(filter, str):
            raise InputError(f"must be text in MLflow's syntax, not {filter!r}.", "filter")
        if not filter.strip():
            return self.search({})
        with self._guarded():
            return mlflow_client(self.uri).matching(self.experiment_id, filter)

    def artifact_names(self, run_id: str) -> list[str]:
        with self._guarded():
            return self._files.names(self.get(run_id))

    def artifact_path(self, run_id: str, name: str) -> Path:
        """A local file. One on a server is downloaded into `tracking.root`."""
        if name not in (names := self.artifact_names(run_id)):
            raise InputError(
                f"The run has no artifact {name!r}.{nearest(name, names)} It has: "
                f"{', '.join(names) or 'none'}."
            )
        with self._guarded():
            downloads = self.tracking.folder / "downloads" / run_id
            return self._files.fetch(self.get(run_id), name, downloads)

    def artifact(self, run_id: str, name: str) -> bytes:
        with self._guarded(), tempfile.TemporaryDirectory() as scratch:
            return self._files.fetch(self.get(run_id), name, Path(scratch)).read_bytes()

    def artifacts_folder(self, run_id: str) -> Path | None:
        """Where a run's files are, if they are on this machine."""
        run = self._find(run_id)
        return self._files.folder(run.location) if run else None

    def settle(self, orphans_of: str | None = None) -> None:
        """Mark as KILLED the runs whose process has died, and any left under `orphans_of`."""
        # A shared server's other experiments are other people's.
        scope = self.experiment_id if self.tracking.is_server else None
        with self._guarded():
            for run in self._backend.search(scope, {}, "RUNNING") if self._writable else []:
                orphan = orphans_of is not None and run.tags.get(PARENT) == orphans_of
                if orphan or liveness.is_dead(run.tags):
                    # It may have finished, or been resumed, since the search.
                    now = self._backend.get(run.id)
                    if now and now.status == "RUNNING" and (orphan or liveness.is_dead(now.tags)):
                        self._set_status(run.id, "KILLED")

    def save_view(
        self,
        parent_id: str,
        keys: Sequence[str],
        metrics: Sequence[str],
        ascending: bool,
        run_ids: Sequence[str] = (),
    ) -> None:
        """Save the table that `link` opens: these runs, or the children, ranked by `metrics[0]`."""
        view = View(list(map(entries.key, keys)), list(map(entries.key, metrics)), ascending)
        with self._guarded(parent_id):
            self._views().save_for(parent_id, view, {run_id for run_id in run_ids if run_id})

    def link(self, run_id: str) -> str:
        """The address of a parent's view, or of a single run."""
        with self._guarded():
            return self._views().link(run_id)

    def overview(self, port: int) -> dict[str, str]:
        """Addresses by title: the newest parent's view, then a table of the single runs."""
        with self._guarded():
            return self._views(port).overview()

    def _views(self, port: int = links.PORT) -> Views:
        site = links.site(self.tracking, port)
        return Views(self._backend, self._files, self._experiment(), site, self._writable)


def described(error: BaseException) -> str:
    ours = isinstance(error, InputError | StoreError | RunsFailed)
    return masked(str(error) if ours else f"{type(error).__name__}: {error}")
