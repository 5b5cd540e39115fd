import hashlib

import numpy as np
import pytest

import laserkoop as lk
from lab import REPOSITORY, SHORT, scores


def write(path, header, rows):
    np.savetxt(path, rows, "%.10g", ",", header=header, comments="", encoding="utf-8")
    return path


def test_a_degraded_capture_gives_the_delay_and_the_leader_share(lab):
    lasers = lk.CoupledLasers(step_ps=5)
    truth = lasers.correlations(10_000).values
    light = lasers.intensities(10_000, sampling_ns=0.025).values
    volts = lk.highpass(lk.Series(light, 0.025), 0.001, order=1, causal=True).values  # AC coupling
    volts = volts + np.random.default_rng(0).normal(0, 0.05 * volts.std(), volts.shape)
    codes = np.round(volts / np.abs(volts).max() * 127) * 0.002
    rows = np.column_stack([np.arange(len(codes)) * 25e-12, codes])
    path = write(lab.folder / "été, run [1].csv", "Time (s),CH1,CH2", rows)
    outcome = lab.call(
        "data=scope", f"data.path={path.name}", "gedmd.candidates=1", "gedmd.degree=3"
    )
    assert "Skipping the bandit" in outcome.err and "puts the delay at 36.6" in outcome.err
    (run,) = lab.runs("FINISHED")
    assert run.data.metrics["data/delay_ns"] == pytest.approx(36.64, abs=0.025)
    share = np.mean(truth[:, 0] > truth[:, 1])
    assert run.data.metrics["data/leader_share"] == pytest.approx(share, abs=0.03)
    assert "ks/leader" in run.data.metrics and "lag_correlations.png" in lab.files(run)
    assert abs(run.data.metrics["data/apparent_skew_ps"]) < 2 and "not calibrated" in outcome.err
    dataset = lab.client.get_run(run.info.run_id).inputs.dataset_inputs[0].dataset
    assert dataset.name == path.name
    assert hashlib.sha256(path.read_bytes()).hexdigest().startswith(dataset.digest)
    assert "cannot respond" in lab.call("bandit", "data=scope", f"data.path={path}", status=2).err


def test_exported_light_reads_back_and_is_not_overwritten(lab):
    export = ["simulate", *SHORT, "laser.sampling_ns=0.025", "data.export=capture.csv"]
    lab.call(*export)
    lab.call("simulate", "data=scope", "data.path=capture.csv", "data.delay_ns=36.64")
    simulated, read = (run.data.metrics["data/leader_share"] for run in lab.runs("FINISHED"))
    assert read == pytest.approx(simulated, abs=0.04)
    assert "force=true" in lab.call(*export, status=2).err


def test_trajectories_with_hostile_names_stay_text(lab, ornstein_uhlenbeck):
    series = ornstein_uhlenbeck(np.eye(2), np.eye(2), dt=0.05, steps=15_000, walkers=2)
    for name, segment in zip("ab", series.segments, strict=True):
        write(lab.folder / f"<b>{name}.csv", "=SUM(A1),<script>$x^$", segment)
    words = ["data=series", "data.path=<b>*.csv", "data.dt=0.05"]
    lab.call("-m", "evaluate", *words, "data.columns==SUM(A1),<script>$x^$")
    lab.call("evaluate", *words)
    run, parent = lab.runs()[-1], lab.runs()[0]
    assert run.data.metrics["data/segments"] == 2
    assert run.data.metrics["model/training_samples"] == 24_000
    assert (
        run.data.metrics["ks/marginal"] < 0.1
        and run.data.metrics["model/autocorrelation_error"] < 0.1
    )
    assert run.data.metrics["model/timescale_1"] == pytest.approx(1, rel=0.2)
    assert {"marginals.png", "autocorrelation.png"} <= lab.files(run)
    assert not any(row["term"].startswith("=") for row in lab.table(run, "generator_matrix.csv"))
    assert lab.table(parent, "runs.csv")[0]["data.columns"] == "'=SUM(A1)"
    page = lab.file(parent, "report.html").read_text()
    assert "&lt;script&gt;" in page and "<script" not in page


def test_a_changed_file_is_not_served_from_the_cache_and_tuning_keeps_its_end(
    lab, ornstein_uhlenbeck
):
    values = ornstein_uhlenbeck(1.0, 1.0, dt=0.05, steps=10_000, walkers=1).values
    words = ["data=series", "data.path=x.csv", "data.dt=0.05"]
    for rows in (5000, 10_000):
        write(lab.folder / "x.csv", "x", values[:rows])
        lab.call("-m", "simulate", *words)
    assert [child.data.metrics["data/samples"] for child in lab.children()] == [5000, 10_000]
    lab.call(
        "tune",
        *words,
        "tune.space={gedmd.degree:[2]}",
        "tune.trials=1",
        "tune.seeds=1",
        "tune.check_seeds=1",
    )
    trial, *checks = (child.data.metrics for child in lab.children()[2:])
    assert trial["data/samples"] == checks[0]["model/training_samples"] == 8000


def test_the_fish_school(lab):
    path = REPOSITORY.parent / "shared/samples/fish-polarisation.csv"
    if not path.exists():
        pytest.skip("PyDaddy's fish polarisation series is not beside the repository")
    words = ["fit", "data=series", f"data.path={path}", "data.dt=0.12"]
    assert "measurement noise" in lab.call(*words).err
    lab.call(*words, "gedmd.correct_noise=false", "gedmd.correct_sampling=false")
    model = lk.load_model(lab.file(lab.runs()[1], "model.npz"))
    assert np.diag(model.drift(np.eye(2))) == pytest.approx([-0.12, -0.10], abs=0.025)
    assert model.diffusion([0, 0])[0, 0, 0] == pytest.approx(0.236, abs=0.02)


def test_files_are_matched_by_column_name_and_unit(lab, ornstein_uhlenbeck):
    values = ornstein_uhlenbeck(np.eye(2), np.eye(2), dt=0.05, steps=8000, walkers=1).values
    rows = np.column_stack([np.arange(8000) % 4000 * 0.05, values + np.array([0, 50])])
    write(lab.folder / "a.csv", "time (s),C1,C2", rows[:4000])
    write(lab.folder / "b.csv", "time (ms),C2,C1", rows[4000:, [0, 2, 1]] * [1000, 1, 1])
    write(lab.folder / "c.csv", "time (ms),C1,C2", rows[4000:])
    assert "never switches" not in lab.call("fit", "data=series", "data.path=[a.csv,b.csv]").err
    model = lk.load_model(lab.file(lab.runs()[0], "model.npz"))
    assert model.upper[0] < 10 and model.lower[1] > 40
    assert "one step" in lab.call("fit", "data=series", "data.path=[a.csv,c.csv]", status=2).err


def test_an_inverted_channel_a_wrong_delay_and_a_wrong_unit_are_pointed_out(lab):
    light = lk.CoupledLasers(step_ps=5).intensities(4000, sampling_ns=0.025).values
    np.save("right.npy", light)
    np.save("inverted.npy", light * [1, -1])
    words = ["simulate", "data=scope", "data.dt=0.025", "data.skew_ps=0", "data.delay_ns=36.64"]
    assert "Warning" not in lab.call(*words, "data.path=right.npy").err
    assert "Warning" not in lab.call(*words, "data.path=inverted.npy", "data.invert=true").err
    assert scores(lab.runs()[0]) == scores(lab.runs()[1])
    assert "data.invert=true" in lab.call(*words, "data.path=inverted.npy").err
    assert "data.invert=true" in lab.call(*words[:4], "data.path=inverted.npy").err
    assert "at 36.6" in lab.call(*words, "data.path=right.npy", "data.delay_ns=73.28").err
    np.savetxt("ns.txt", np.column_stack([np.arange(9000) * 0.025, light[:9000]]))
    assert "data.dt is needed" in lab.call(*words[:2], "data.path=ns.txt", status=2).err
    assert "step 0.025 ns" in lab.call(*words, "data.path=ns.txt").err


def test_a_flaw_is_told_once_and_its_remedy_works(lab, ornstein_uhlenbeck):
    values = ornstein_uhlenbeck(1.0, 1.0, dt=0.05, steps=10_000, walkers=1).values.copy()
    values[np.arange(len(values)) // 100 % 10 == 4] = 0
    write(lab.folder / "x.csv", "x", values)
    words = ["evaluate", "data=series", "data.path=x.csv", "data.dt=0.05"]
    assert lab.call(*words).err.count("data.missing=0") == 1
    assert "fill value" not in lab.call(*words, "data.missing=0").err
