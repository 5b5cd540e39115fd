import re
import sys

import numpy as np
import pytest
import yaml

from lab import PARENT, SHORT, SMALL, scores
from laserkoop.experiment.execution.job import execute


def test_a_sweep_shares_work_resumes_and_grows(lab):
    first = lab.call("fit", *SMALL, "gedmd.beta=1,2", "-m", "gedmd.lam=1e-7,1e-5")
    assert first.err.count("Integrating the lasers…") == 1
    (parent,), children = lab.parents(), lab.children("FINISHED")
    assert [child.info.run_name for child in children][:2] == [
        "gedmd.beta=1 gedmd.lam=1e-07",
        "gedmd.beta=1 gedmd.lam=1e-05",
    ]
    assert {child.data.tags[PARENT] for child in children} == {parent.info.run_id}
    ranked = [float(line.split()[3]) for line in first.out.splitlines() if line[:1].isdigit()]
    distances = sorted(child.data.metrics["model/training_ks"] for child in children)
    assert ranked == pytest.approx(distances, abs=1e-3)
    page = lab.file(parent, "report.html").read_text()
    assert "ranking may be luck" in first.out
    assert "model/training_ks against" in page and not re.search(r"data/\w+ against", page)
    assert {source[:22] for source in re.findall('src="(.*?)"', page)} == {"data:image/png;base64,"}

    second = lab.call("fit", *SMALL, "gedmd.beta=1,2", "-m", "gedmd.lam=1e-7,1e-5,1e-6")
    assert "4 of 6 runs have finished before" in second.err
    assert len(lab.parents()) == 1 and len(lab.children()) == 6
    assert [row["status"] for row in lab.table(parent, "runs.csv")] == ["FINISHED"] * 6

    lab.call("fit", *SMALL, "-m", "gedmd.beta=1,2", "gedmd.lam=1e-7")
    assert len(lab.children()) == 6 and len(lab.table(lab.parents()[1], "runs.csv")) == 2


def test_force_redoes_a_sweep_with_the_same_numbers(lab):
    words = ["-m", "simulate", *SHORT, "laser.detuning_ghz=-1,1"]
    lab.call(*words)
    assert "Integrating the lasers" in lab.call(*words, "force=true").err
    every = [scores(child) for child in lab.children("FINISHED")]
    assert every[:2] == every[2:] and every[0] != every[1]
    assert [path.name for path in lab.folder.iterdir()] == ["runs"]


def test_joblib_matches_a_serial_sweep_and_integrates_once(lab):
    words = ["-m", "fit", *SMALL, "gedmd.beta=1,2"]
    log = lab.run(*words, "hydra/launcher=joblib", "hydra.launcher.n_jobs=2")
    parallel = {child.info.run_name: child for child in lab.children("FINISHED")}
    driver = lab.parents()[0].data.tags["laserkoop.process"]
    assert driver not in {child.data.tags["laserkoop.process"] for child in parallel.values()}
    assert log.count("Integrating the lasers…") == 1
    lab.call(*words, "force=true")
    for child in lab.children()[2:]:
        assert scores(child) == scores(parallel[child.info.run_name])


def test_a_bad_point_fails_one_batch_only(lab):
    outcome = lab.call("-m", "simulate", *SHORT, "laser.pump=1.11,1.12,1.13,0.95", status=1)
    assert outcome.err.count("Integrating the lasers…") == 1 + 4


def test_a_large_sweep_is_launched_in_parts(lab, monkeypatch):
    monkeypatch.setattr("laserkoop.experiment.execution.family._LAUNCHED_AT_ONCE", 2)
    assert "Runs 3 to 3 of 3" in lab.call("-m", "simulate", *SHORT, "seed=0,1,2").err
    assert [row["status"] for row in lab.table(lab.parents()[0], "runs.csv")] == ["FINISHED"] * 3


def test_the_best_setting_is_the_one_with_the_best_mean(lab):
    printed = lab.call("-m", "simulate", *SHORT, "laser.detuning_ghz=-1,1", "seed=0,1").out
    (parent,), (first, second) = lab.parents(), lab.children()[2:]
    shares = [child.data.metrics["data/leader_share"] for child in (first, second)]
    assert parent.data.metrics["best/data/leader_share"] == pytest.approx(sum(shares) / 2)
    error = parent.data.metrics["best/data/leader_share_se"]
    assert error == pytest.approx(abs(shares[0] - shares[1]) / 2)
    assert f"detuning_ghz=1 has the highest data/leader_share: {sum(shares) / 2:.4g} ±" in printed
    assert yaml.safe_load(lab.file(parent, "best.yaml").read_text())["laser"]["detuning_ghz"] == 1


def test_a_point_is_kept_under_another_spelling_or_an_unused_key(lab):
    write_walk(lab.folder / "a.csv")
    (lab.folder / "link").symlink_to(lab.folder)
    words = ["-m", "simulate", "data=series", "data.dt=1", "seed=0,1"]
    lab.call(*words, "data.path=a.csv")
    again = lab.call(*words, "data.path=link/./a.csv", "gedmd.degree=2", "data.holdout=0.3")
    assert "2 of 2 runs have finished before" in again.err and len(lab.runs()) == 3
    write_walk(lab.folder / "a.csv", seed=1)
    assert "finished before" not in lab.call(*words, "data.path=a.csv").err


def test_seeds_that_change_nothing_give_no_certainty(lab):
    write_walk(lab.folder / "a.csv")
    words = ["simulate", "data=series", "data.path=a.csv", "data.dt=1", "data.use=0.5,1"]
    printed = lab.call("-m", *words, "seed=0,1").out
    assert "The seed changes nothing" in printed and "t-test" not in printed


def test_a_file_replaced_during_a_sweep_is_not_stored_under_the_old_hash(lab, monkeypatch):
    write_walk(lab.folder / "a.csv")
    words = ["-m", "simulate", "data=series", "data.path=a.csv", "data.dt=1,2"]

    def replacing(*arguments):
        done = execute(*arguments)
        write_walk(lab.folder / "a.csv", seed=1, rows=700)
        return done

    with monkeypatch.context() as patched:
        patched.setattr("laserkoop.experiment.execution.worker.execute", replacing)
        assert "a.csv has changed since this command began" in lab.call(*words, status=1).out
    write_walk(lab.folder / "a.csv")
    lab.call(*words)
    assert [run.data.metrics["data/samples"] for run in lab.children("FINISHED")] == [500, 500]


def test_a_rerun_adopts_the_children_of_a_deleted_parent(lab):
    words = ["-m", "simulate", *SHORT, "seed=0,1"]
    lab.call(*words)
    lab.client.delete_run(lab.parents()[0].info.run_id)
    lab.call(*words)
    (parent,) = lab.parents()
    assert [child.data.tags[PARENT] for child in lab.children()] == [parent.info.run_id] * 2


def test_points_with_their_own_experiment_are_summarised(lab):
    lab.call("-m", "simulate", *SHORT, "seed=0,1", "tracking.experiment=seed-${seed}")
    assert len({child.info.experiment_id for child in lab.children()}) == 2
    assert [row["status"] for row in lab.table(lab.parents()[0], "runs.csv")] == ["FINISHED"] * 2


def write_walk(path, seed=0, rows=500):
    np.savetxt(path, np.random.default_rng(seed).normal(size=rows).cumsum())


def test_work_shared_between_points_changes_no_digit(lab):
    lab.call("-m", "fit", *SMALL, "gedmd.beta=1,2", "gedmd.lam=1e-7,1e-5")
    lab.call("fit", *SMALL, "gedmd.beta=2", "gedmd.lam=1e-5", "force=true")
    *_, shared, alone = lab.runs()
    assert scores(shared) == scores(alone)


def test_a_call_of_exit_fails_only_its_own_point(lab, monkeypatch):
    def describe(pipeline, _):
        if pipeline.settings.seed == 0:
            sys.exit("no")

    monkeypatch.setattr("laserkoop.experiment.stages.simulate.describe", describe)
    lab.call("-m", "simulate", *SHORT, "seed=0,1", status=1)
    assert [child.info.status for child in lab.children()] == ["FAILED", "FINISHED"]
