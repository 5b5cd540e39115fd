"""A store that release 0.1.0 wrote, with a two-point `fit` sweep and a two-trial study.

To keep it small, its cache, figures and leader_distribution.csv files were removed. Its folder
was renamed /stored, in the database too.
"""

import csv
import shutil
import tarfile
from pathlib import Path

import mlflow
import numpy as np
import pytest

import laserkoop as lk
from lab import SMALL
from laserkoop.experiment.tracking.settings import Tracking
from laserkoop.experiment.tracking.store import PARENT, open_store


@pytest.fixture
def stored(tmp_path):
    shutil.rmtree(tmp_path / "runs", ignore_errors=True)
    with tarfile.open(Path(__file__).parent / "stored" / "runs-0.1.0.tar.xz") as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            (tmp_path / member.name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / member.name).write_bytes(archive.extractfile(member).read())
    return Tracking(root=str(tmp_path / "runs"))


def test_every_run_file_and_model_opens(either_backend, stored):
    store = open_store(stored)
    runs, client = store.search({}, "FINISHED"), mlflow.MlflowClient(store.uri)
    assert len(runs) == 6 and len(lk.load_runs(root=stored.root)) >= 4
    assert [sum(len(getattr(run, part)) for run in runs) for part in ("params", "metrics")] == [
        219,
        146,
    ]
    files = {store.artifact_path(run.id, n) for run in runs for n in store.artifact_names(run.id)}
    assert files == {path for path in store.home.folder.rglob("*") if path.is_file()}
    assert sum(len(client.list_artifacts(run.id)) for run in runs) == len(files)
    for run in (run for run in runs if PARENT in run.tags):
        loaded = lk.load_run(run.id, root=stored.root)
        assert loaded.model.n_terms == run.metrics["model/terms"]
        assert np.isfinite(loaded.model.drift(loaded.model.training_points)).all()
        slowest = loaded.model.eigenvalues()[0].real
        assert slowest == pytest.approx(run.metrics["model/eigenvalue_1"], rel=1e-6)


def test_its_summaries_name_its_runs_and_the_ui_opens_the_study(stored):
    store = open_store(stored)
    (sweep,) = (run for run in store.search({}) if run.name == "sweep of gedmd.beta")
    with store.artifact_path(sweep.id, "runs.csv").open() as file:
        for row in csv.DictReader(file):
            assert store.get(row["run_id"]).metrics["model/terms"] == float(row["model/terms"])
    assert list(store.overview(5000)) == ["tuning of ks/leader"]


@pytest.mark.slow
def test_its_configs_run_and_its_commands_go_on_in_it(lab, stored):
    store = open_store(stored)
    before = store.search({})
    for run in before:
        if PARENT not in run.tags:
            lab.call("--config", store.artifact_path(run.id, "best.yaml"))
    space = "tune.space={gedmd.beta:[1.0,2.0]}"
    lab.call("tune", *SMALL, "tune.trials=2", "tune.batch=2", "tune.check_seeds=1", space)
    assert [store.get(run.id) for run in before] == before
