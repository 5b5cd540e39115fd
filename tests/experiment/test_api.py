import logging
import os
import signal
import sys
import warnings

import matplotlib
import mlflow
import nbformat
import numpy as np
import pytest
from hydra import compose, initialize_config_dir, version
from hydra.core.hydra_config import HydraConfig
from nbclient import NotebookClient
from omegaconf import OmegaConf

import laserkoop as lk
from lab import SMALL, scores

QUICK = dict(word.split("=") for word in SMALL)
pytestmark = pytest.mark.filterwarnings("ignore::laserkoop.LaserkoopWarning")


def test_python_gives_the_commands_run_and_prints_no_results(lab, capfd):
    with warnings.catch_warnings(record=True, action="always") as caught:
        run = lk.run("evaluate", {**QUICK, "gedmd.lam": np.float64(1e3), "tracking.root": lab.root})
    assert capfd.readouterr().out == "" and run.status == "FINISHED"
    given = [str(one.message) for one in caught if one.category is lk.LaserkoopWarning]
    assert given == run.warnings != []
    lab.call("evaluate", *SMALL, "gedmd.lam=1e3", "force=true")
    ours, commands = lab.runs()
    assert scores(ours) == scores(commands) and ours.data.params == commands.data.params

    loaded = lk.load_run(run.id, root="runs")
    assert loaded.params["gedmd.lam"] == 1e3 and loaded.metrics == run.metrics
    assert np.array_equal(loaded.data.values, run.data.values) and loaded.data.holds == "pair"
    assert loaded.model.generator.shape == (10, 10)
    assert loaded.artifact("generator_matrix.csv").read_text().startswith("term,")
    assert len(lk.load_runs(filter="params.stage = 'evaluate'")) == 2


def test_a_sweep_resumes_the_commands_and_keeps_what_finished(lab):
    lab.call("-m", "simulate", *SMALL, "laser.pump=1.1")
    with pytest.warns(lk.LaserkoopWarning, match="1 of 2 runs did not finish"):
        sweep = lk.sweep("simulate", QUICK, over={"laser.pump": np.array([1.1, 0.95])})
    assert sweep.table[["laser.pump", "status"]].values.tolist() == [
        [1.1, "FINISHED"],
        [0.95, "FAILED"],
    ]
    assert sweep.best == {"laser.pump": 1.1} and sweep.runs[0].id == lab.children()[0].info.run_id


def test_reloaded_data_says_when_its_file_has_changed(lab):
    np.savetxt("a.csv", np.random.default_rng(0).normal(size=300))
    run = lk.run("simulate", {"data": "series", "data.path": "a.csv", "data.dt": 1})
    np.savetxt("a.csv", np.random.default_rng(1).normal(size=300))
    with pytest.warns(lk.LaserkoopWarning, match="not the series that the run used"):
        assert len(lk.load_run(run.id).data) == 300


def state():
    levels = {
        name: getattr(one, "level", 0) for name, one in logging.root.manager.loggerDict.items()
    }
    return (
        os.getcwd(),  # noqa: PTH109
        list(sys.path),
        [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)],
        (logging.root.level, list(logging.root.handlers), levels["mlflow"]),
        {key: matplotlib.rcParams[key] for key in ("font.size", "text.parse_math")},
        matplotlib.get_backend(),
        (mlflow.get_tracking_uri(), mlflow.active_run().info.run_id),
        (str(version.getbase()), HydraConfig.get().job.name, OmegaConf.create({"a": "${now:x}"}).a),
        dict(compose("theirs")),
    )


def test_the_callers_state_is_left_as_it_was(lab, monkeypatch):
    (lab.folder / "theirs.yaml").write_text("a: 1")
    monkeypatch.setattr("laserkoop.plots.style._applied", [])
    monkeypatch.setitem(matplotlib.rcParams, "font.size", 20)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{lab.root}/mlflow.db")
    monkeypatch.setattr(HydraConfig.instance(), "cfg", None)
    with (
        initialize_config_dir(str(lab.folder), "theirs", "1.2"),
        mlflow.start_run(experiment_id="0"),
    ):
        HydraConfig.instance().set_config(compose("theirs", return_hydra_config=True))
        OmegaConf.register_new_resolver("now", lambda _: "their clock", replace=True)
        before = state()
        lk.sweep("simulate", {**QUICK, "hydra.job.chdir": True}, over={"seed": [0]})
        assert state() == before


def test_ctrl_c_ends_the_runs_and_reaches_the_caller(lab, monkeypatch):
    interrupt = lambda *_: signal.raise_signal(signal.SIGINT)  # noqa: E731
    monkeypatch.setattr("laserkoop.experiment.stages.simulate.describe", interrupt)
    with pytest.raises(KeyboardInterrupt):
        lk.sweep("simulate", QUICK, over={"seed": range(3)})
    assert [run.info.status for run in lab.runs()] == ["KILLED"] * 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lk.run("evaluat"), "Did you mean evaluate"),
        (lambda: lk.run({"seed": 1}), "stage comes first"),
        (lambda: lk.run("fit", ["seed=1"]), "must be a dict"),
        (lambda: lk.run("fit", {"gedmd.lamb": 1}), "Did you mean gedmd.lam"),
        (lambda: lk.run("fit", {"gedmd.lam": print}), "takes numbers"),
        (lambda: lk.run("fit", {"gedmd": lk.GEDMD(seed=5)}), "would lose its seed"),
        (lambda: lk.run("fit", confdir="x"), "Did you mean config_dir"),
        (lambda: lk.sweep("fit", over={"seed": 3}), "list of values"),
        (lambda: lk.sweep("fit", over={"seed": []}), "no values"),
        (lambda: lk.sweep("fit", over={"seed": range(10**9)}), "over 10,000"),
        (lambda: lk.load_run("0" * 32), "no run"),
        (lambda: lk.load_runs("nowhere"), "no runs in"),
        (lambda: lk.load_runs(filter="seed is 3"), "filter"),
    ],
)
def test_a_mistake_is_an_input_error(lab, call, message):
    with pytest.raises(lk.InputError, match=message):
        call()


CELLS = f"""
import laserkoop as lk
from dataclasses import dataclass

@dataclass
class Milder(lk.GEDMD):
    def fit(self, series):
        return super().fit(series.select(slice(10_000)))

quick = {QUICK} | {{"gedmd": Milder(degree=2, candidates=1), "tracking.experiment": "<b>x</b>"}}
run = lk.run("fit", quick)
run
---
run.model
---
run.data
---
workers = {{"hydra/launcher": "joblib", "hydra.launcher.n_jobs": 2}}
sweep = lk.sweep("fit", quick | workers, over={{"seed": [0, 1]}})
assert sweep.runs[0].metrics["model/training_ks"] == run.metrics["model/training_ks"]
sweep
"""


@pytest.mark.slow
def test_a_notebook_runs_its_own_class_in_workers_and_shows_the_results(lab):
    book = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS.split("---"))))
    NotebookClient(book, timeout=400).execute()
    results = [
        [o for o in cell.outputs if o.output_type == "execute_result"] for cell in book.cells
    ]
    run, model, data, sweep = (output.data for (output,) in results)
    assert "<td" in run["text/html"] and "model/training_ks" in sweep["text/html"]
    assert r"\begin{aligned}" in model["text/latex"] and "image/png" in data
