import shutil
from pathlib import Path

import numpy as np
import pytest

from laserkoop.experiment.results.result import Result
from laserkoop.experiment.tracking import tables
from laserkoop.experiment.tracking.settings import Tracking
from laserkoop.experiment.tracking.store import open_store

MODEL = Path(__file__).parents[2] / "gedmd" / "stored" / "format-1-paper.npz"


@pytest.fixture(params=["our SQL", "MLflow's client"])
def either_backend(request, monkeypatch):
    if request.param != "our SQL":
        monkeypatch.setattr(tables, "TESTED_REVISION", "another")


@pytest.fixture
def store(tmp_path, empty_store):
    shutil.copytree(empty_store, tmp_path / "runs")
    return open_store(Tracking(root=str(tmp_path / "runs")))


@pytest.fixture
def log_fit():
    """Logs a run that has all that a run can have, and returns its id."""

    def log(store, tags=(), datasets=(), score=0.25):
        result = Result(
            metrics={"ks/leader": score, "seconds/total": 2.0, "model/odd": float("inf")},
            curves={"bandit/cdr": np.array([0.5, 0.75, 0.625])},
            files={"model.npz": MODEL.read_bytes(), "drift.png": b"picture"},
            datasets=dict(datasets),
            description="It went well.",
        )
        with store.run("fit é", dict(tags)) as run_id:
            store.log_params(run_id, {"data": "laser", "laser.pump": 1.1, "gedmd.lam": 5e-7})
            store.log(run_id, result)
        return run_id

    return log
