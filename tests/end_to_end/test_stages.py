import subprocess
import sys
from statistics import median

import numpy as np
import pytest
from PIL import Image

import laserkoop as lk
from lab import BRIEF, SHORT, SMALL, scores

STATISTICS = ("leader_share", "peak_shift", "spell_exponent", "spell_peak_share")
HEALTH = ("terms", "restart_rate", "indefinite_share", "training_ks")
BANDIT = ("atr", "atr_se", "act", "act_se", "p1", "p2", "correct_rate")


def test_the_main_job_logs_everything_and_repeats_from_its_config(lab, monkeypatch):
    outcome = lab.call(*SMALL, *BRIEF, "seed=3")
    assert "bandit ATR" in outcome.out and "laserkoop ui" in outcome.out
    assert "Integrating the lasers" in outcome.err and "\x1b" not in outcome.err
    (run,) = lab.runs("FINISHED")
    assert run.data.metrics.keys() >= {
        *(f"{side}/{name}" for side in ("data", "model") for name in STATISTICS),
        *(f"model/{name}" for name in HEALTH),
        *(f"ks/{name}{floor}" for name in ("leader", "spells") for floor in ("", "_floor")),
        *(f"bandit/{source}/{name}" for source in ("laser", "model") for name in BANDIT),
        *("seconds/data", "seconds/fit", "model/timescale_1"),
    }
    assert run.data.metrics["ks/leader_floor"] > 0  # so the second run is another one
    params = {"laser": "fast", "gedmd.lam": "5e-07", "bandit.plays": "120", "seed": "3"}
    assert run.data.params.items() >= params.items()
    assert (run.data.tags["stage"], run.data.tags["version"]) == ("all", lk.__version__)
    history = lab.client.get_metric_history(run.info.run_id, "bandit/laser/correct_rate")
    assert sorted(point.step for point in history) == list(range(1, 121))
    paired = ("generator_matrix", "leader_distribution", "spell_distribution", "bandit")
    for name in (*paired, "trajectories", "drift", "diffusion", "autocorrelation"):
        assert np.asarray(Image.open(lab.file(run, f"{name}.png"))).std() > 10
    assert all(lab.table(run, f"{name}.csv") for name in paired)
    model, rows = lk.load_model(lab.file(run, "model.npz")), lab.table(run, "generator_matrix.csv")
    assert float(rows[1]["C1 C2"]) == model.generator[1, 4] and rows[1]["term"] == "C1"
    assert lab.file(run, "equations.txt").read_text().strip() == model.equations()

    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    again = lab.call("--config", lab.file(run, "config.yaml"), "force=true")
    assert "Integrating the lasers" in again.err
    assert scores(lab.runs()[1]) == scores(run)
    assert lab.runs()[1].data.params == run.data.params


@pytest.mark.parametrize(
    ("words", "groups", "families"),
    [
        (["simulate"], {"laser", "data"}, {"data"}),
        (["fit", "gedmd=weak"], {"laser", "data", "preprocessing", "gedmd"}, {"data", "model"}),
        (["bandit", "bandit.sources=[laser]", *BRIEF], {"laser", "data", "bandit"}, {"bandit"}),
    ],
)
def test_a_stage_logs_what_it_uses(lab, words, groups, families):
    lab.call(*SHORT, *words)
    (run,) = lab.runs("FINISHED")
    assert {key.partition(".")[0] for key in run.data.params} == groups | {"stage", "seed"}
    assert {key.partition("/")[0] for key in scores(run)} == families


@pytest.mark.parametrize("estimator", ["weak", "delay"])
def test_the_other_estimators_work_in_every_stage(lab, estimator):
    lab.call(*SHORT, *BRIEF, "laser.duration_ns=6000", f"gedmd={estimator}")
    (run,) = lab.runs("FINISHED")
    assert {"ks/leader", "bandit/model/atr"} <= run.data.metrics.keys()
    assert lk.load_model(lab.file(run, "model.npz")).kind == estimator


def test_sparse_levels_borrow_a_neighbours_model(lab):
    words = [*SMALL, *BRIEF, "bandit.kappa_step_per_ns=16", "bandit.sources=[model]"]
    words += ["laser.duration_ns=8000"]
    assert "nearest level's model" in lab.call("bandit", "preprocessing=dense", *words).err
    assert [row["fitted_at"] for row in lab.table(lab.runs()[0], "bandit_levels.csv")] == [
        "0.0"
    ] * 3


def test_a_model_that_never_switches_is_reported_and_gives_no_nan(lab):
    assert "never switches" in lab.call("evaluate", *SMALL, "gedmd.lam=1000").err
    (run,) = lab.runs("FINISHED")
    assert "never switches" in run.data.tags["warnings"]
    assert run.data.metrics["ks/spells"] == 1 and "model/spell_exponent" not in run.data.metrics


def test_a_step_that_would_diverge_is_refused_before_any_run(lab):
    assert "laser.step_ps is too large" in lab.call("simulate", "laser.step_ps=100", status=2).err
    assert lab.runs() == []


def test_a_key_with_no_effect_is_pointed_out(lab):
    assert "gedmd.beta has no effect" in lab.call("simulate", *SHORT, "gedmd.beta=2").err


@pytest.mark.parametrize(
    ("code", "banned"),
    [
        ("from laserkoop.cli import main; main(['--help'])", {"numpy", "hydra", "mlflow", "rich"}),
        (
            "from laserkoop import *; "
            "WeakGEDMD().fit(lowpass(CoupledLasers(step_ps=5).correlations(900)))",
            {"hydra", "mlflow", "matplotlib"},
        ),
    ],
)
def test_light_imports(code, banned):
    script = f"import atexit, sys; atexit.register(lambda: print(*sys.modules)); {code}"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    loaded = set(done.stdout.splitlines()[-1].split())
    assert "laserkoop" in loaded and not loaded & banned


@pytest.mark.slow
def test_the_main_job_at_the_papers_size(lab):
    lab.run()
    metrics = lab.runs("FINISHED")[0].data.metrics
    assert metrics["data/samples"] == 300_000
    assert metrics["bandit/laser/atr"] == pytest.approx(0.570, abs=0.015)
    assert 95 < metrics["bandit/laser/act"] < 140
    # One seed's nine fits are a lottery (docs/paper.md), so this asks only that they learn.
    assert metrics["bandit/model/atr"] > 0.515


@pytest.mark.slow
def test_the_lowpass_model_keeps_the_lead_on_five_seeds(lab):
    lab.call("-m", "evaluate", "seed=range(5)")
    metrics = [child.data.metrics for child in lab.children("FINISHED")]
    # Over seeds ks/leader is 0.146 ± 0.064, with a long upper tail. The bound is 2.5 deviations
    # of a median of five above that.
    assert median(m["ks/leader"] for m in metrics) < 0.235
    assert median(m["model/leader_share"] for m in metrics) > 0.58


def test_a_cached_run_logs_and_says_all_that_the_first_did(lab, monkeypatch):
    words = ["evaluate", *SMALL, "gedmd.lam=1000"]
    said = lab.call(*words).err
    monkeypatch.setattr("laserkoop.experiment.stages.run._computed", pytest.fail)
    repeated = lab.call(*words).err
    first, second = lab.runs("FINISHED")
    assert (
        scores(first) == scores(second) and first.data.metrics.keys() == second.data.metrics.keys()
    )
    assert lab.files(first) == lab.files(second)
    assert lab.file(first, "drift.png").read_bytes() == lab.file(second, "drift.png").read_bytes()
    assert "never switches" in repeated and set(repeated.splitlines()) < set(said.splitlines())
