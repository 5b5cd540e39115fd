import shutil

import mlflow
import numpy as np
import pandas as pd
import pytest

import laserkoop as lk
from laserkoop.experiment.tracking.settings import Tracking
from laserkoop.experiment.tracking.store import FAMILY, PARENT, open_store


@pytest.fixture
def use(monkeypatch):
    """Points MLflow's own functions at a store."""
    monkeypatch.setattr(mlflow.tracking._tracking_service.utils, "_tracking_uri", None)
    return lambda store: monkeypatch.setenv("MLFLOW_TRACKING_URI", store.uri)


def test_a_logged_model_is_linked_opens_registers_and_survives_a_move(store, log_fit, use):
    run_id = log_fit(store)
    use(store)
    (logged,) = mlflow.search_logged_models([store.experiment_id], output_format="list")
    (dataset,) = (used.dataset for used in mlflow.get_run(run_id).inputs.dataset_inputs)
    scores = [(metric.key, metric.value, metric.dataset_digest) for metric in logged.metrics]
    assert scores == [("ks/leader", 0.25, dataset.digest)] and logged.status == "READY"
    assert logged.source_run_id == run_id and logged.params["laser.pump"] == "1.1"
    assert mlflow.data.get_source(dataset).to_dict()["tags"]["laser.pump"] == "1.1"
    mlflow.register_model(logged.model_uri, "lasers")

    mlflow.tracking._tracking_service.utils._artifact_repos_cache.clear()
    root = shutil.move(store.tracking.root, f"{store.tracking.root} moved")
    use(moved := open_store(Tracking(root=root)))
    model = lk.load_model(moved.artifact_path(run_id, "model.npz"))
    points = model.training_points[:5]
    frame = pd.DataFrame(points, columns=model.names).iloc[:, ::-1]
    for address in (logged.model_uri, "models:/lasers/1", f"runs:/{run_id}/model"):
        opened = mlflow.pyfunc.load_model(address)
        for given in (points, frame):
            answer = opened.predict(given)
            np.testing.assert_array_equal(answer["drift"], model.drift(points))
            np.testing.assert_array_equal(answer["diffusion"], model.diffusion(points))
    assert opened.get_raw_model().equations() == model.equations()
    assert not list(moved.home.folder.rglob("*.pkl"))
    with pytest.raises(lk.InputError, match="the model needs"):
        opened.predict(frame.add_prefix("other "))


@pytest.mark.slow
def test_a_server_gets_the_model_the_figures_and_the_view(lab, log_fit, use):
    lab.serve()
    store = open_store(Tracking(root="client", uri=lab.uri.replace("://", "://ada:p@ss@")))
    with store.run("sweep", {FAMILY: "f"}) as parent:
        run_id = log_fit(store, {PARENT: parent})
        store.save_view(parent, ["gedmd.lam"], ["ks/leader"], True, [run_id])
    assert store.link(parent).startswith(f"{lab.uri}/#/") and store.link(parent).endswith(parent)
    assert store.artifact_path(run_id, "drift.png").read_bytes() == b"picture"
    assert len(lab.client.list_artifacts(run_id, "images")) == 2
    use(store)
    assert (
        mlflow.pyfunc.load_model(f"runs:/{run_id}/model").predict([[0.5, 0.5]])["drift"].size == 2
    )
