"""Our SQL against MLflow's own client. When MLflow changes its tables, these fail first."""

import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from mlflow.store.db.utils import _get_latest_schema_revision

from laserkoop.experiment.results.result import Result
from laserkoop.experiment.tracking import schema, tables
from laserkoop.experiment.tracking.client import Client
from laserkoop.experiment.tracking.settings import Tracking
from laserkoop.experiment.tracking.store import FAMILY, PARENT, POINT, open_store


def test_mlflow_has_the_tables_that_were_tested():
    assert schema.latest() == _get_latest_schema_revision(), "MLflow has moved its migrations."
    assert schema.latest() == tables.TESTED_REVISION, (
        "MLflow has changed its tables, so every run now goes through its slow client. Set "
        "TESTED_REVISION to the new revision, and mend tables.py until this file passes."
    )


def exercise(store, log_fit):
    with store.run("parent", {FAMILY: "f"}) as parent:
        log_fit(store, {PARENT: parent, POINT: "a"})
        for _ in range(2):
            log_fit(store, {PARENT: parent, POINT: "b"}, {Path("/data/é.csv"): "0" * 64})
        store.log(parent, Result(metrics={"best": 2.0}))
        store.save_view(parent, ["gedmd.lam"], ["ks/leader"], True)
    with store.run("renamed", {FAMILY: "f"}, resume=parent):
        store.log(parent, Result(metrics={"best": 1.0}))
    with suppress(ValueError), store.run("failing", {}):
        raise ValueError("no")


def every_row(store):
    """With ids numbered in the order of their rows, and without times and the store's path."""
    ids, found = {}, {}

    def steady(value):
        if isinstance(value, str):
            value = re.sub(r"\b\d{10}(\d{3})?\b", "TIME", value.replace(store.home.address, ""))
            return re.sub(r"[0-9a-f]{32}", lambda id: ids.setdefault(id[0], str(len(ids))), value)
        return "TIME" if isinstance(value, int) and value > 1e12 else value

    with closing(sqlite3.connect(store.tracking.sqlite_file)) as db:
        names = [n for (n,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
        for name in ["runs", "logged_models", "datasets", "inputs", *sorted(names)]:
            rows = db.execute(f"SELECT * FROM {name} ORDER BY rowid").fetchall()
            found[name] = sorted((tuple(map(steady, row)) for row in rows), key=repr)
    return found


def test_we_write_the_rows_that_mlflow_writes(tmp_path, empty_store, log_fit, monkeypatch):
    written = []
    for revision, kind in ((schema.latest(), tables.Tables), ("another", Client)):
        monkeypatch.setattr(tables, "TESTED_REVISION", revision)
        root = shutil.copytree(empty_store, tmp_path / revision)
        store = open_store(Tracking(root=str(root), experiment="new"))
        assert isinstance(store._backend, kind)
        exercise(store, log_fit)
        written.append(every_row(store))
    ours, theirs = written
    assert len(theirs["logged_model_metrics"]) == 3 and len(theirs["datasets"]) == 2
    for table in theirs:
        assert ours[table] == theirs[table], f"MLflow writes {table} in another way."


def test_we_read_what_mlflow_reads(store, log_fit):
    exercise(store, log_fit)
    ours, theirs = tables.Tables(store.tracking.sqlite_file), Client(store.uri)
    first, second = (run.id for run in store.search({POINT: "b"}))
    theirs._client.delete_run(first)
    theirs._client.log_metric(second, "theirs", float("nan"))
    assert repr(ours.get(second).metrics["theirs"]) == "nan"
    theirs._client.log_metric(second, "theirs", 3.0, step=1)
    many = ["b", *map(str, range(20))]
    for tags in ({}, {POINT: ["a", "b"]}, {POINT: many}, {POINT: []}, {FAMILY: ["f"]}):
        for scope, status in ((store.experiment_id, None), (None, "FINISHED"), ("0", None)):
            assert ours.search(scope, tags, status) == theirs.search(scope, tags, status)
    assert ours.get(first) == theirs.get(first) == replace(ours.get(first), deleted=True)
    assert ours.get("unknown") is theirs.get("unknown") is None
    assert ours.experiment("laserkoop") == theirs.experiment("laserkoop")


def test_every_column_that_holds_a_path_is_followed(store, log_fit):
    import mlflow

    client = mlflow.MlflowClient(store.uri, store.uri)
    model = client.get_run(log_fit(store)).outputs.model_outputs[0].model_id
    client.create_registered_model("m")
    client.create_model_version("m", client.get_logged_model(model).artifact_location)
    holding = set()
    with closing(sqlite3.connect(store.tracking.sqlite_file)) as db:
        for (table,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'table'"):
            for row in (cursor := db.execute(f"SELECT * FROM {table}")):
                cells = zip(cursor.description, map(str, row), strict=True)
                holding |= {
                    (table, name) for (name, *_), cell in cells if store.home.address in cell
                }
    assert holding == {*tables.LOCATIONS.values(), ("experiment_tags", "value")}


def test_the_work_of_one_point_does_not_grow_with_the_store(store, log_fit, monkeypatch):
    """Counted in steps of SQLite's virtual machine, which no other load disturbs."""
    connect, steps = sqlite3.connect, []

    def counting(*arguments, **options):
        db = connect(*arguments, **options)
        db.execute("PRAGMA synchronous = OFF")
        db.set_progress_handler(lambda: steps.append(1), 10)
        return db

    def one_point():
        steps.clear()
        again = open_store(store.tracking)
        assert not again.search({POINT: "new"}, "FINISHED") and not again.points(["new"])["new"]
        log_fit(again, {PARENT: parent, POINT: "old"})
        return len(steps)

    monkeypatch.setattr(sqlite3, "connect", counting)
    with store.run("parent", {}) as parent:
        one_point()
        early = one_point()
        for number in range(200):
            tags = {"mlflow.runName": "", PARENT: parent, POINT: str(number)}
            run_id, _ = store._backend.create_run(store.experiment_id, tags)
            store._backend.set_status(run_id, "FINISHED")
        assert one_point() < 1.03 * early


def test_a_local_store_is_made_and_used_without_importing_mlflow(tmp_path, empty_store):
    script = """if True:
        import sys
        from laserkoop.experiment.tracking.store import Result, Tracking, open_store
        store = open_store(Tracking())
        with store.run("one", {}) as run_id:
            store.log(run_id, Result({"a": 1.0}, files={"model.npz": b"1"}))
        store.link(run_id), store.matching(""), store.artifact_path(run_id, "model.npz")
        assert not {"mlflow", "sqlalchemy"} & set(sys.modules)
    """
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
