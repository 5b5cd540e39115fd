"""What the docstrings' examples share with the tests."""

import os

import pytest

os.environ.update(MLFLOW_DISABLE_TELEMETRY="true", MLFLOW_MODEL_CATALOG_URI="")
os.environ.update(MLFLOW_DISABLE_AGENT_HINT="1", OPENBLAS_NUM_THREADS="1")
os.environ.pop("MLFLOW_TRACKING_URI", None)

collect_ignore = ["src/laserkoop/__main__.py"]


@pytest.fixture(autouse=True)
def _examples_write_in_a_temporary_folder(request):
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
