"""Files stay found, wherever the store and the working folder go."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import mlflow
import pytest

from lab import free_port, require
from laserkoop.experiment.tracking import opening
from laserkoop.experiment.tracking.homes import path_of
from laserkoop.experiment.tracking.settings import PASSWORD_VARIABLE, StoreError, Tracking
from laserkoop.experiment.tracking.store import open_store


def folders(store, run_id):
    """Where MLflow itself looks for a run's files and for its model's. Both must be there."""
    client = mlflow.MlflowClient(store.uri)
    run = client.get_run(run_id)
    model = client.get_logged_model(run.outputs.model_outputs[0].model_id)
    found = [path_of(run.info.artifact_uri), path_of(model.artifact_location)]
    assert all((folder / "model.npz").exists() for folder in found)
    return found


def are_under(root, store, *run_ids):
    return all(path.is_relative_to(root) for one in run_ids for path in folders(store, one))


@pytest.mark.parametrize("relocate", [shutil.move, shutil.copytree])
def test_a_moved_or_copied_store_stands_alone(either_backend, store, log_fit, tmp_path, relocate):
    old, root = log_fit(store), tmp_path / "100%20 é?#"
    mlflow.MlflowClient(store.uri).create_experiment("in the UI", f"{store.home.address}/7")
    relocate(store.tracking.folder, root)
    moved = open_store(Tracking(root=str(root)))
    theirs = open_store(Tracking(root=str(root), experiment="in the UI"))
    assert are_under(root, moved, old, log_fit(moved), log_fit(theirs))


@pytest.mark.parametrize("linked", [["mlflow.db"], ["mlflow.db", "artifacts"], "by address"])
def test_a_second_path_to_a_store_redirects_nothing(store, log_fit, tmp_path, linked):
    first, other = log_fit(store), tmp_path / "other"
    other.mkdir()
    for name in linked if isinstance(linked, list) else []:
        (other / name).symlink_to(store.tracking.folder / name)
    uri = store.uri if linked == "by address" else None
    second = log_fit(open_store(Tracking(root=str(other), uri=uri)))
    shutil.rmtree(other)
    assert are_under(store.tracking.folder, store, first, second, log_fit(store))


def test_a_process_keeps_its_files_when_a_container_rewrites_the_paths(store, log_fit):
    with store.run("live", {}) as run_id:
        address = store.get(run_id).location
        foreign = address.replace(store.home.address, "file:///mounted/elsewhere/artifacts")
        store.home._locations.change({("run", address): foreign}, "", {})
        assert store.artifacts_folder(run_id) == path_of(address)


def test_a_sqlite_address_keeps_its_files_beside_it(tmp_path, empty_store, log_fit):
    def opened(folder, root):
        return open_store(Tracking(root=str(tmp_path / root), uri=f"sqlite:///{folder}/lab.db"))

    first = log_fit(opened(tmp_path / "one", "work"))
    folder = (tmp_path / "one").rename(tmp_path / "two")
    store = opened(folder, "other work")
    assert are_under(folder / "lab-artifacts", store, first, log_fit(store))


@pytest.fixture
def postgresql():
    """The address of a new database on loopback, without its password, which is p@ss."""
    programs = sorted(Path("/usr/lib/postgresql").glob("*/bin"))
    require(programs, "needs PostgreSQL")
    port, user = free_port(), "nobody" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "password").write_text("p@ss")
        if user:
            shutil.chown(folder, user)

        def call(program, *words):
            command = [programs[-1] / program, "-D", "data", *words]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        call("initdb", "-N", "-E", "UTF8", "-U", "ada", "-A", "scram-sha-256", "--pwfile=password")
        call("pg_ctl", "-o", f"-h 127.0.0.1 -p {port} -k '' -F", "-l", "log", "start")
        try:
            yield f"postgresql+psycopg2://ada@127.0.0.1:{port}/postgres"
        finally:
            call("pg_ctl", "-m", "immediate", "stop")


@pytest.mark.slow
def test_postgresql_serves_several_folders_and_follows_each(
    postgresql, tmp_path, log_fit, monkeypatch
):
    def opened(root):
        return open_store(Tracking(root=str(tmp_path / root), uri=postgresql))

    with pytest.raises(StoreError, match=PASSWORD_VARIABLE):
        opened("a")
    monkeypatch.setenv(PASSWORD_VARIABLE, "p@ss")
    first, second = log_fit(opened("a")), log_fit(opened("b"))
    assert are_under(tmp_path / "a", opened("b"), first)
    assert are_under(tmp_path / "b", opened("a"), second)

    (tmp_path / "a").rename(tmp_path / "moved")
    shutil.copytree(tmp_path / "b", tmp_path / "copied")
    assert are_under(tmp_path / "b", opened("copied"), second)
    shutil.rmtree(tmp_path / "b")
    store = opened("moved")
    assert are_under(tmp_path / "moved", store, first, log_fit(store))
    assert are_under(tmp_path / "copied", opened("copied"), second)
    assert not (tmp_path / "a").exists() and not (tmp_path / "b").exists()

    monkeypatch.setattr(opening, "_followed", {})
    monkeypatch.setattr(opening.schema, "is_outdated", lambda _: True)
    with pytest.raises(StoreError, match="Back it up, then run: mlflow db upgrade postgresql"):
        opened("moved")
