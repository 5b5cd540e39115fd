"""All SQL on MLflow's tables.

Importing MLflow takes longer than most runs do. So a SQLite store of the one schema that the tests
compare with MLflow's client, row for row, is read and written here without it.
"""

import json
import sqlite3
import time
import uuid
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path
from typing import Any

from laserkoop.experiment.results.result import RunRecord
from laserkoop.experiment.tracking.backend import (
    MODEL_NAME,
    RUN_NAME,
    USER,
    Batch,
    Dataset,
    Experiment,
    Refused,
)

TESTED_REVISION = "f4a9b2c7d1e6"

# Where MLflow keeps absolute paths: each table and column.
LOCATIONS = {
    "run": ("runs", "artifact_uri"),
    "model": ("logged_models", "artifact_location"),
    "version": ("model_versions", "storage_location"),
    "source": ("model_versions", "source"),
    "experiment": ("experiments", "artifact_location"),
}
# MLflow has none of these, so each search would read every run.
_INDEXES = {"laserkoop_tags": "tags (key, value)", "laserkoop_status": "runs (status)"}
_PENDING, _READY = 1, 2

Execute = Callable[[str, Mapping[str, Any]], Any]
Transaction = Callable[[], AbstractContextManager[Execute]]


@contextmanager
def connected(file: Path, writing: bool = False) -> Iterator[sqlite3.Connection]:
    """One transaction. No connection outlives it, so none can point at a store that has moved."""
    address = f"{file.as_uri()}?mode=rw"
    with closing(sqlite3.connect(address, uri=True, timeout=60, isolation_level=None)) as db:
        db.execute("PRAGMA foreign_keys = ON")
        db.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
        yield db
        db.commit()


@contextmanager
def exclusive(file: Path) -> Iterator[sqlite3.Connection]:
    """All others wait until the block ends."""
    with closing(sqlite3.connect(file, timeout=600, isolation_level=None)) as db:
        db.executescript("BEGIN EXCLUSIVE; PRAGMA locking_mode = EXCLUSIVE; COMMIT")
        yield db


def revision(execute: Execute) -> str | None:
    return next((row[0] for row in execute("SELECT version_num FROM alembic_version", {})), None)


def set_indexes(file: Path, wanted: bool) -> None:
    with connected(file) as db:
        found = {name for (name,) in db.execute("SELECT name FROM sqlite_master")}
    for name, columns in _INDEXES.items():
        if (name in found) != wanted:
            with connected(file, writing=True) as db:
                create = f"CREATE INDEX IF NOT EXISTS {name} ON {columns}"
                db.execute(create if wanted else f"DROP INDEX IF EXISTS {name}")


class Locations:
    """The paths of files, in any database. MLflow's client cannot change them."""

    def __init__(self, transaction: Transaction) -> None:
        self._transaction = transaction

    def homes(self, tag: str) -> list[str]:
        query = "SELECT DISTINCT t.value FROM experiment_tags t WHERE t.key = :tag"
        with self._transaction() as execute:
            return sorted(value for (value,) in execute(query, {"tag": tag}))

    def outside(self, home: str) -> list[tuple[str, str]]:
        """The kind and address of everything that is not kept under `home`."""
        names = {"home": f"{home}/", "length": len(home) + 1}
        with self._transaction() as execute:
            return [
                (kind, address)
                for kind, (table, column) in LOCATIONS.items()
                for (address,) in execute(
                    f"SELECT {column} FROM {table} WHERE substr({column}, 1, :length) != :home",
                    names,
                )
            ]

    def change(
        self, moves: Mapping[tuple[str, str], str], tag: str, homes: Mapping[str, str]
    ) -> None:
        """Give each (kind, address) its new address, and each value of `tag` its new value."""
        with self._transaction() as execute:
            for (kind, old), new in moves.items():
                table, column = LOCATIONS[kind]
                # A run's or a model's id is in its address, and saves reading the whole table.
                key = {"run": "run_uuid = :id AND", "model": "model_id = :id AND"}.get(kind, "")
                execute(
                    f"UPDATE {table} SET {column} = :new WHERE {key} {column} = :old",
                    {"old": old, "new": new, "id": f"/{old}".split("/")[-2]},
                )
            for old, new in homes.items():
                execute(
                    "UPDATE experiment_tags SET value = :new "
                    "WHERE experiment_tags.key = :tag AND value = :old",
                    {"old": old, "new": new, "tag": tag},
                )


def start_default_experiment(file: Path, location: str, tags: Mapping[str, str]) -> None:
    """MLflow's own "Default" experiment would keep its files in ./mlruns."""
    with connected(file, writing=True) as db:
        db.execute(
            "UPDATE experiments SET artifact_location = ?, creation_time = ?, last_update_time = ?",
            [location, _now(), _now()],
        )
        _insert_pairs(db, "experiment_tags", tags, experiment_id=0)


class Tables:
    """A `Backend` on a SQLite file at `TESTED_REVISION`."""

    def __init__(self, file: Path) -> None:
        self._file = file

    def experiment(self, name: str) -> Experiment | None:
        with connected(self._file) as db:
            found = db.execute(
                "SELECT experiment_id, artifact_location, lifecycle_stage FROM experiments "
                "WHERE workspace = 'default' AND name = ?",
                [name],
            ).fetchone()
            if found is None:
                return None
            query = "SELECT key, value FROM experiment_tags WHERE experiment_id = ?"
            tags = dict(db.execute(query, found[:1]))
        return Experiment(str(found[0]), found[1], found[2] == "active", tags)

    def create_experiment(self, name: str, location: str | None, tags: Mapping[str, str]) -> None:
        with connected(self._file, writing=True) as db:
            times = {"creation_time": _now(), "last_update_time": _now()}
            row = {"name": name, "artifact_location": location, "lifecycle_stage": "active"}
            number = _insert(db, "experiments", **row, **times)
            _insert_pairs(db, "experiment_tags", tags, experiment_id=number)

    def tag_experiment(self, experiment_id: str, tags: Mapping[str, str]) -> None:
        with connected(self._file, writing=True) as db:
            _insert_pairs(db, "experiment_tags", tags, experiment_id=experiment_id)

    def create_run(self, experiment_id: str, tags: Mapping[str, str]) -> tuple[str, str]:
        run_id = uuid.uuid4().hex
        with connected(self._file, writing=True) as db:
            location = f"{_location(db, experiment_id)}/{run_id}/artifacts"
            _insert(
                db, "runs", run_uuid=run_id, name=tags[RUN_NAME], experiment_id=experiment_id,
                user_id=tags.get(USER, "unknown"), status="RUNNING", start_time=_now(),
                lifecycle_stage="active", artifact_uri=location, source_type="UNKNOWN",
                source_name="", entry_point_name="", source_version="",
            )  # fmt: skip
            _insert_pairs(db, "tags", tags, run_uuid=run_id)
        return run_id, location

    def set_status(self, run_id: str, status: str) -> None:
        with connected(self._file, writing=True) as db:
            db.execute(
                "UPDATE runs SET status = ?, end_time = coalesce(?, end_time) WHERE run_uuid = ?",
                [status, None if status == "RUNNING" else _now(), run_id],
            )

    def write(self, run_id: str, batch: Batch) -> None:
        with connected(self._file, writing=True) as db:
            _write(db, run_id, batch)

    def create_model(self, run: RunRecord) -> tuple[str, str]:
        model_id = f"m-{uuid.uuid4().hex}"
        owner = {"model_id": model_id, "experiment_id": run.experiment_id}
        with connected(self._file, writing=True) as db:
            location = f"{_location(db, run.experiment_id)}/models/{model_id}/artifacts"
            _insert(
                db, "logged_models", **owner, name=MODEL_NAME, artifact_location=location,
                creation_timestamp_ms=_now(), last_updated_timestamp_ms=_now(), status=_PENDING,
                lifecycle_stage="active", source_run_id=run.id,
            )  # fmt: skip
            for key, value in run.params.items():
                _insert(db, "logged_model_params", **owner, param_key=key, param_value=value)
        return model_id, location

    def finish_model(self, run_id: str, model_id: str) -> None:
        with connected(self._file, writing=True) as db:
            db.execute(
                "UPDATE logged_models SET status = ?, last_updated_timestamp_ms = ? "
                "WHERE model_id = ?",
                [_READY, _now(), model_id],
            )
            _link(db, ("RUN_OUTPUT", run_id), ("MODEL_OUTPUT", model_id))

    def get(self, run_id: str) -> RunRecord | None:
        return next(iter(self._records(["run_uuid = ?"], [run_id])), None)

    def search(
        self, experiment_id: str | None, tags: Mapping[str, Collection[str]], status: str | None
    ) -> list[RunRecord]:
        terms, values = ["lifecycle_stage = 'active'"], []
        for key, allowed in tags.items():
            terms.append(f"run_uuid IN (SELECT run_uuid FROM tags WHERE key = ? AND value {_ANY})")
            values += [key, json.dumps(list(allowed))]
        # With tags to go by, the + keeps SQLite from reading every run of that status.
        columns = {"experiment_id": experiment_id, "+status" if tags else "status": status}
        for column, value in columns.items():
            if value is not None:
                terms.append(f"{column} = ?")
                values.append(value)
        return self._records(terms, values)

    def _records(self, terms: Sequence[str], values: Sequence[str]) -> list[RunRecord]:
        with connected(self._file) as db:
            runs = db.execute(
                "SELECT run_uuid, name, status, start_time, experiment_id, artifact_uri, "
                f"lifecycle_stage FROM runs WHERE {' AND '.join(terms)} "
                "ORDER BY start_time DESC, run_uuid",
                values,
            ).fetchall()
            ids = json.dumps([run[0] for run in runs])
            metrics = _pairs(db, "latest_metrics", ids, "CASE WHEN is_nan THEN NULL ELSE value END")
            tags, params = _pairs(db, "tags", ids), _pairs(db, "params", ids)
        return [
            RunRecord(
                key, name, status,
                {k: float("nan") if v is None else v for k, v in metrics[key].items()},
                tags[key], (started or 0) / 1000, params[key], str(experiment), location,
                stage != "active",
            )
            for key, name, status, started, experiment, location, stage in runs
        ]  # fmt: skip


_ANY = "IN (SELECT value FROM json_each(?))"


def _now() -> int:
    return int(time.time() * 1000)


def _insert(db: sqlite3.Connection, table: str, verb: str = "INSERT", /, **row: Any) -> int | None:
    marks = ", ".join("?" * len(row))
    query = f"{verb} INTO {table} ({', '.join(row)}) VALUES ({marks})"
    return db.execute(query, list(row.values())).lastrowid


def _insert_pairs(
    db: sqlite3.Connection, table: str, pairs: Mapping[str, str], **owner: Any
) -> None:
    for key, value in pairs.items():
        _insert(db, table, "REPLACE", key=key, value=value, **owner)


def _pairs(
    db: sqlite3.Connection, table: str, ids: str, value: str = "value"
) -> defaultdict[str, dict[str, Any]]:
    pairs: defaultdict[str, dict[str, Any]] = defaultdict(dict)
    query = f"SELECT run_uuid, key, {value} FROM {table} WHERE run_uuid {_ANY}"
    for run_id, key, found in db.execute(query, [ids]):
        pairs[run_id][key] = found
    return pairs


def _location(db: sqlite3.Connection, experiment_id: str) -> str:
    query = "SELECT artifact_location, lifecycle_stage FROM experiments WHERE experiment_id = ?"
    location, stage = db.execute(query, [experiment_id]).fetchone() or ("", "deleted")
    if stage != "active":
        raise Refused("the experiment was deleted")
    return str(location).rstrip("/")


def _link(db: sqlite3.Connection, source: tuple[str, str], destination: tuple[str, str]) -> str:
    """Returns the new link's id, or '' if there is one already."""
    link = uuid.uuid4().hex
    query = (
        "INSERT OR IGNORE INTO inputs (input_uuid, source_type, source_id, destination_type, "
        "destination_id) VALUES (?, ?, ?, ?, ?)"
    )
    return link * db.execute(query, [link, *source, *destination]).rowcount


def _write(db: sqlite3.Connection, run_id: str, batch: Batch) -> None:
    run = db.execute("SELECT experiment_id FROM runs WHERE run_uuid = ?", [run_id]).fetchone()
    if run is None:
        raise Refused(f"the run {run_id} is gone")
    _insert_pairs(db, "tags", batch.tags, run_uuid=run_id)
    if RUN_NAME in batch.tags:
        db.execute("UPDATE runs SET name = ? WHERE run_uuid = ?", [batch.tags[RUN_NAME], run_id])
    for key, value in db.execute("SELECT key, value FROM params WHERE run_uuid = ?", [run_id]):
        if batch.params.get(key, value) != value:
            raise Refused(f"the param {key} cannot be changed")
    _insert_pairs(db, "params", batch.params, run_uuid=run_id)
    for dataset in batch.datasets:
        _add_dataset(db, run[0], run_id, dataset)
    now, columns = _now(), "(key, value, step, timestamp, run_uuid, is_nan) VALUES (?,?,?,?,?,0)"
    rows = [(*metric[:3], now, run_id) for metric in batch.metrics]
    db.executemany(f"INSERT OR IGNORE INTO metrics {columns}", rows)
    db.executemany(
        f"INSERT INTO latest_metrics {columns} ON CONFLICT (key, run_uuid) DO UPDATE SET "
        "value = excluded.value, step = excluded.step, timestamp = excluded.timestamp, is_nan = 0 "
        "WHERE (excluded.step, excluded.timestamp, excluded.value) > (step, timestamp, value)",
        rows,
    )
    name, digest = batch.datasets[0][:2] if batch.datasets else (None, None)
    for metric in batch.metrics:
        if metric.model_id is not None:
            _insert(
                db, "logged_model_metrics", model_id=metric.model_id, metric_name=metric.key,
                metric_timestamp_ms=now, metric_step=metric.step, metric_value=metric.value,
                experiment_id=run[0], run_id=run_id, dataset_name=name, dataset_digest=digest,
            )  # fmt: skip


def _add_dataset(db: sqlite3.Connection, experiment: int, run_id: str, dataset: Dataset) -> None:
    key = {"experiment_id": experiment, "name": dataset.name, "digest": dataset.digest}
    source = {"dataset_source_type": dataset.source_type, "dataset_source": dataset.source}
    _insert(db, "datasets", "INSERT OR IGNORE", dataset_uuid=uuid.uuid4().hex, **key, **source)
    query = "SELECT dataset_uuid FROM datasets WHERE (experiment_id, name, digest) = (?, ?, ?)"
    (dataset_id,) = db.execute(query, list(key.values())).fetchone()
    if link := _link(db, ("DATASET", dataset_id), ("RUN", run_id)):
        for name, value in dataset.tags.items():
            _insert(db, "input_tags", input_uuid=link, name=name, value=value)
