import sqlite3
from contextlib import closing

import pytest
from alembic import command
from alembic.script import ScriptDirectory
from mlflow.store.db import utils

from laserkoop.experiment.tracking import schema
from laserkoop.experiment.tracking.settings import StoreError
from laserkoop.experiment.tracking.store import open_store


def dump(file):
    with closing(sqlite3.connect(file)) as db:
        return list(db.iterdump())


@pytest.fixture
def outdated(store, log_fit):
    """A store with one run, taken back one migration by MLflow's own scripts."""
    run_id, config = log_fit(store), utils._get_alembic_config(store.uri)
    older = ScriptDirectory.from_config(config).get_revision("head").down_revision
    command.downgrade(config, older)
    return store.tracking, run_id, older


def test_an_interrupted_upgrade_loses_nothing_and_the_next_keeps_the_old_store(
    outdated, monkeypatch
):
    tracking, run_id, older = outdated
    before = dump(tracking.sqlite_file)

    def wreck(engine):
        with engine.begin() as connection:
            connection.exec_driver_sql("DROP TABLE tags")
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(utils, "_upgrade_db", wreck)
        open_store(tracking)
    assert dump(tracking.sqlite_file) == before

    store = open_store(tracking)
    assert [run.id for run in store.matching("params.data = 'laser'")] == [run_id]
    assert any(schema.latest() in line for line in dump(tracking.sqlite_file))
    kept = tracking.folder / f"mlflow.db.{older}.old"
    assert dump(kept) == before
    assert {path.name for path in tracking.folder.iterdir()} == {
        "mlflow.db",
        "artifacts",
        kept.name,
    }


def test_a_store_of_a_newer_mlflow_is_refused_untouched(store):
    with closing(sqlite3.connect(store.tracking.sqlite_file)) as db, db:
        db.execute("UPDATE alembic_version SET version_num = 'future'")
    before = store.tracking.sqlite_file.read_bytes()
    with pytest.raises(StoreError, match="a newer MLflow has written it"):
        open_store(store.tracking)
    assert store.tracking.sqlite_file.read_bytes() == before
