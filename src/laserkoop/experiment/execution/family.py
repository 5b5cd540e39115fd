"""A parent run and its children: what sweeps, tuning and the paper share.

A child is known by the identity of its settings. One that has finished before is not run again.
"""

import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from laserkoop.experiment.config.settings import Settings
from laserkoop.experiment.execution.launching import Launcher, WorkerLost
from laserkoop.experiment.execution.point import Child, Point
from laserkoop.experiment.execution.runs import Run, Sweep
from laserkoop.experiment.execution.worker import Abort, Job
from laserkoop.experiment.results import metrics
from laserkoop.experiment.results.report import Report
from laserkoop.experiment.results.result import Result, RunRecord
from laserkoop.experiment.tracking.settings import RunsFailed, StoreError, Tracking
from laserkoop.experiment.tracking.store import PARENT, POINT, Store, open_store
from laserkoop.problems import InputError, warn
from laserkoop.support import progress

FAMILY = "laserkoop.family"
_LAUNCHED_AT_ONCE = 256  # each job carries all their settings, and Slurm limits an array's size


class Unfinished(RunsFailed):
    """Ends a parent as FAILED, and brings its summary out all the same."""

    def __init__(self, message: str, outcome: Sweep) -> None:
        super().__init__(message)
        self.outcome = outcome


class Family:
    """An open parent run."""

    def __init__(self, store: Store, launcher: Launcher, parent_id: str) -> None:
        self.store, self.parent_id = store, parent_id
        self._launcher, self._started = launcher, time.time()
        self._stores = {store.tracking: store}
        self._inputs: dict[Path, str] = {}

    def store_of(self, point: Point) -> Store:
        """A point's config may name its own experiment."""
        tracking = point.settings.tracking
        if tracking not in self._stores:
            self._stores[tracking] = open_store(tracking)
        return self._stores[tracking]

    def conclude(
        self,
        result: Result,
        summary: Report,
        children: Sequence[Child],
        *,
        best: Mapping[str, Any] | None = None,
        columns: Sequence[str] = (),
        maximize: bool | None = None,
        failure: str = "",
    ) -> Sweep:
        """Log the parent's result, and save the UI's view of `children`.

        Args:
            summary: what the terminal, a notebook and the parent's page show.
            columns: the view's metrics. The first one ranks.
            failure: if not empty, the parent ends as FAILED, and the command with status 1.
        """
        result.description = result.description or summary.markdown()
        self.store.log(self.parent_id, result)
        keys = list(dict.fromkeys(key for point, _ in children for key in point.varied))
        ids = list(dict.fromkeys(record.id for _, record in children if record.id))
        if maximize is None:
            maximize = bool(columns) and metrics.higher_is_better(columns[0])
        self.store.save_view(self.parent_id, keys, columns, not maximize, ids)
        folder = self._launcher.composer.command.config_dir
        runs = [
            (point.varied, Run(self.store_of(point), record.id, folder, record, point.settings))
            for point, record in children
        ]
        outcome = Sweep(self.store, self.parent_id, summary, runs, best or {}, folder)
        if failure:
            raise Unfinished(failure, outcome)
        return outcome

    def run(self, points: Sequence[Point]) -> list[RunRecord]:
        """Each point's run, after running those that have not finished."""
        unique = list({point.settings.identity: point for point in points}.values())
        self._check_inputs(unique)
        records = self._records(unique)
        self._adopt_orphans(unique, records)
        missing = [point for point in unique if not records[point.settings.identity].finished]
        if len(missing) < len(unique):
            progress.say(
                f"{len(unique) - len(missing)} of {len(unique)} runs have finished before, and "
                "are kept. force=true would redo them."
            )
            if not (unique[0].settings.data.simulated or unique[0].settings.inputs):
                warn("This source lists no files, so a change in its data would go unnoticed.")
        errors: dict[str, str] = {}
        for first in range(0, len(missing), _LAUNCHED_AT_ONCE):
            some = missing[first : first + _LAUNCHED_AT_ONCE]
            if len(some) < len(missing):
                progress.say(f"Runs {first + 1} to {first + len(some)} of {len(missing)}")
            errors |= self._launch(some)
        records |= self._records(missing)
        for identity, error in errors.items():
            record = records[identity]
            if not record.finished and not record.error:
                records[identity] = replace(record, tags={"error": error})
        return [records[point.settings.identity] for point in points]

    def _check_inputs(self, points: Sequence[Point]) -> None:
        for point in points:
            for path, digest in point.settings.inputs.items():
                if self._inputs.setdefault(path, digest) != digest:
                    raise InputError(
                        f"{path} has changed since this command began, so its runs cannot be "
                        "compared. Run the command again once the file is final."
                    )

    def _adopt_orphans(self, points: Sequence[Point], records: dict[str, RunRecord]) -> None:
        """The UI hides a run whose parent was deleted."""
        deleted = {self.parent_id: False}
        for point in points:
            record = records[point.settings.identity]
            if record.finished and (parent := record.tags.get(PARENT)):
                if parent not in deleted:
                    deleted[parent] = self.store.is_deleted(parent)
                if deleted[parent]:
                    self.store_of(point).adopt(record.id, self.parent_id)

    def _launch(self, points: Sequence[Point]) -> dict[str, str]:
        """Returns what went wrong with each point, if anything did."""
        try:
            return self._launch_once(points)
        except WorkerLost as loss:
            # One dead worker takes joblib's whole pool with it. The runs that never started go
            # first, then each interrupted one alone, so that the guilty point harms no other.
            self.store.settle(orphans_of=self.parent_id)
            errors = {p.settings.identity: f"Its worker was lost: {loss}" for p in points}
            if len(points) == 1:
                return errors
            records = self._records(points, since=self._started)
            waiting = [p for p in points if records[p.settings.identity].status == "MISSING"]
            killed = [p for p in points if records[p.settings.identity].status == "KILLED"]
            if len(waiting) == len(points):
                return errors
            warn(f"A worker was lost ({loss}). Carrying on with the other runs.")
            if self._launcher.is_slurm:  # there, jobs do not harm each other
                with suppress(WorkerLost):
                    errors |= self._launch_once(waiting + killed)
                self.store.settle(orphans_of=self.parent_id)
                return errors
            for group in (waiting, *([point] for point in killed)):
                errors |= self._launch(group)
            return errors

    def _launch_once(self, points: Sequence[Point]) -> dict[str, str]:
        if not points:
            return {}
        try:
            ends = self._launcher.launch(Job(points, self.parent_id, self._started), points)
        except Abort as abort:
            raise abort.args[0] from None
        except KeyboardInterrupt:
            with suppress(StoreError):
                self.store.settle(orphans_of=self.parent_id)
            raise
        return {
            point.settings.identity: str(end) if isinstance(end, Exception) else ""
            for point, end in zip(points, ends, strict=True)
        }

    def _records(self, points: Sequence[Point], since: float = 0.0) -> dict[str, RunRecord]:
        """A point's finished run, from any sweep; or else its latest attempt in this one."""
        by_store: dict[Tracking, list[Point]] = defaultdict(list)
        for point in points:
            by_store[point.settings.tracking].append(point)
        found: dict[str, list[RunRecord]] = {}
        records = {}
        for some in by_store.values():
            found |= self.store_of(some[0]).points([point.settings.identity for point in some])
        for point in points:
            runs = found[point.settings.identity]
            own = [run for run in runs if run.tags.get(PARENT) == self.parent_id]
            finished = [run for run in (own if point.settings.force else runs) if run.finished]
            attempts = [run for run in own if run.started >= since]
            never = RunRecord("", point.name, "MISSING")
            records[point.settings.identity] = [*finished, *attempts, never][0]
        return records


@contextmanager
def family(
    settings: Settings,
    launcher: Launcher,
    name: str,
    key: str,
    params: Mapping[str, Any],
    identities: set[str] | None = None,
) -> Iterator[Family]:
    """Open the parent run called `key`, or a new one if there is none to resume.

    With `identities`, an earlier parent is resumed only if all its children are among them.
    """
    store = open_store(settings.tracking)
    earlier = [] if settings.force else store.search({FAMILY: key})
    resume = next((run.id for run in earlier if _resumable(store, run, identities)), None)
    tags = {"stage": settings.stage, FAMILY: key}
    with launcher.multirun(), store.run(name, tags, resume) as parent_id:
        if resume is None:
            store.log_params(parent_id, params)
        yield Family(store, launcher, parent_id)


def _resumable(store: Store, parent: RunRecord, identities: set[str] | None) -> bool:
    if parent.status == "RUNNING":
        return False
    children = [] if identities is None else store.search({PARENT: parent.id})
    return all(child.tags.get(POINT) in (identities or ()) for child in children)


def unfinished(children: Sequence[Child]) -> str:
    """A `failure` for `Family.conclude`, if any of `children` did not finish."""
    left = [record for _, record in children if not record.finished]
    if not left:
        return ""
    advice = "The same command runs them again, and keeps the others."
    if all(record.status == "FAILED" for record in left):
        advice = "Mend the cause that the summary gives. The finished runs are kept."
    return f"{len(left)} of {len(children)} runs did not finish. {advice}"
