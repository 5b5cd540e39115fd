import base64
import errno
import http.server
import json
import logging
import os
import shlex
import shutil
import subprocess
import sys
import threading
import time

import mlflow
import numpy as np
import psutil
import pytest

import laserkoop as lk
from laserkoop.experiment.results.result import Result
from laserkoop.experiment.tracking import client, liveness, provenance
from laserkoop.experiment.tracking.links import ui_command
from laserkoop.experiment.tracking.settings import StoreError, Tracking
from laserkoop.experiment.tracking.store import FAMILY, PARENT, POINT, open_store


def test_runs_are_found_by_id_by_point_and_by_filter(either_backend, store, log_fit):
    good, bad = log_fit(store, {POINT: "a"}, score=0.1), log_fit(store, {POINT: "a"}, score=0.9)
    assert store.get(good).params["gedmd.lam"] == "5e-07"
    assert store.get(good).metrics == {"ks/leader": 0.1, "seconds/total": 2, "bandit/cdr": 0.625}
    assert store.points(["a", "b"]) == {"a": [store.get(bad), store.get(good)], "b": []}
    assert store.matching("metrics.`ks/leader` < 0.5") == [store.get(good)]
    assert store.artifact_path(good, "drift.png").read_bytes() == b"picture"
    with pytest.raises(lk.InputError, match="no run with the id 'x y'"):
        store.get("x y")
    for filter in ("leader < 1", "metrics.a <", "params.a = 'open", 3):
        with pytest.raises(lk.InputError, match=r"filter .* MLflow's syntax"):
            store.matching(filter)
    with pytest.raises(lk.InputError, match=r"It has: drift\.png, model\.npz"):
        store.artifact_path(good, "../drift.png")


def test_names_and_text_that_mlflow_would_refuse_are_kept(either_backend, store):
    with store.run("caf\udce9", {}) as run_id:
        store.log_params(run_id, {"f(x)": "a" * 9000})
        store.log(run_id, Result(metrics={"model/rate[0]": 1.0, "/a/../b": 2.0}))
    assert store.get(run_id).metrics == {"model/rate_0_": 1.0, "_/a/_/b": 2.0}
    assert list(store.get(run_id).params) == ["f_x_"]


def test_a_run_that_is_deleted_while_it_runs_harms_nothing(either_backend, store, log_fit):
    with pytest.warns(lk.LaserkoopWarning, match="was deleted"), store.run("one", {}) as run_id:
        mlflow.MlflowClient(store.uri).delete_run(run_id)
        store.log_params(run_id, {"a": 1})
        store.log(run_id, Result({"b": 1.0}, files={"model.npz": b"1"}))
    assert store.is_deleted(run_id)
    assert [log_fit(store)] == [run.id for run in store.search({})]


def test_dead_runs_are_settled_on_every_page(either_backend, store, monkeypatch):
    search = mlflow.MlflowClient.search_runs
    short = lambda *arguments, **options: search(*arguments, **options, max_results=2)  # noqa: E731
    monkeypatch.setattr(mlflow.MlflowClient, "search_runs", short)
    alive = liveness.own_tags() | {"mlflow.runName": "alive"}
    dead = alive | {liveness.PROCESS: f"{os.getpid()} 0", "mlflow.runName": "dead"}
    for tags in [dead] * 5 + [alive]:
        store._backend.create_run(store.experiment_id, tags)
    statuses = {(run.name, run.status) for run in open_store(store.tracking).search({})}
    assert statuses == {("dead", "KILLED"), ("alive", "RUNNING")}


def test_another_users_process_is_judged_by_its_heartbeat(monkeypatch):
    def deny(*_):
        raise psutil.AccessDenied

    tags = liveness.own_tags()
    monkeypatch.setattr(psutil.Process, "status", deny)
    assert not liveness.is_dead(tags)
    assert liveness.is_dead(tags | {liveness.HEARTBEAT: str(time.time() - 3600)})
    assert not liveness.is_dead(tags | {liveness.PROCESS: "edited in the UI"})


def test_a_store_that_was_deleted_is_made_anew(either_backend, store, log_fit):
    log_fit(store)
    assert store.matching("params.data = 'laser'")
    shutil.rmtree(store.tracking.folder)
    again = open_store(store.tracking)
    assert [log_fit(again)] == [run.id for run in again.matching("params.data = 'laser'")]


def test_the_callers_logging_and_mlflow_state_are_left_alone(store, log_fit, monkeypatch):
    logger, uri = logging.getLogger("mlflow"), mlflow.get_tracking_uri()
    monkeypatch.setattr(logger, "level", logging.DEBUG)
    log_fit(store)
    store.matching("params.data = 'laser'")
    with client._quiet():  # as MLflow's import does
        logging.getLogger("alembic").addHandler(handler := logging.NullHandler())
    assert handler not in logging.getLogger("alembic").handlers and logger.level == logging.DEBUG
    assert mlflow.get_tracking_uri() == uri and mlflow.active_run() is None


def test_without_flock_a_store_works_and_without_any_lock_it_says_so(
    tmp_path, log_fit, monkeypatch
):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    fcntl, tracking = pytest.importorskip("fcntl"), Tracking(root=str(tmp_path))
    monkeypatch.setattr(fcntl, "flock", refuse)
    store = open_store(tracking)
    assert store.get(log_fit(store)).finished
    monkeypatch.setattr(fcntl, "lockf", refuse)
    with pytest.raises(StoreError, match=r"has no locks .* local disk") as refusal:
        open_store(tracking)
    assert "resume" not in str(refusal.value)


def test_only_a_passing_fault_is_told_to_run_again(tmp_path):
    (tmp_path / "mlflow.db").write_text("no database at all " * 99)
    with pytest.raises(StoreError, match="Restore it from a backup") as refusal:
        open_store(Tracking(root=str(tmp_path)))
    assert "resume" not in str(refusal.value)
    assert "will resume" in str(Tracking().failure(OSError("database is locked")))


@pytest.mark.parametrize(
    "uri", ["postgresql://ada:s3%40cret@127.0.0.1/db", "postgresql://ada@127.0.0.1/db?password=s3"]
)
def test_the_ui_command_can_be_pasted_and_holds_no_password(uri, monkeypatch):
    monkeypatch.setattr(os, "environ", dict(os.environ))
    tracking = Tracking(uri=uri, experiment="my runs")
    other = Tracking(uri="postgresql://ada:other@127.0.0.1/second")
    assert tracking.connection() == uri and "other" in other.connection()
    assert "s3" not in repr(tracking)
    words = ["tracking.uri=postgresql://ada@127.0.0.1/db", "tracking.experiment=my runs"]
    assert shlex.split(ui_command(tracking, "laserkoop")) == ["laserkoop", "ui", *words]
    os.environ["MLFLOW_TRACKING_URI"] = uri
    assert ui_command(tracking, "laserkoop").startswith("laserkoop ui tracking=server ")


def test_a_servers_login_goes_to_that_server_alone(monkeypatch):
    logins = []

    class Refusing(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            logins.append(self.headers["Authorization"])
            self.send_error(401)

    monkeypatch.setattr(os, "environ", dict(os.environ))
    with http.server.HTTPServer(("127.0.0.1", 0), Refusing) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        basic = "Basic " + base64.b64encode(b"ada:p@ss=w0rd").decode()
        for login, sent in (("ada:p@ss=w0rd@", basic), ("", None)):
            with pytest.raises(StoreError, match="Put the right password") as refusal:
                open_store(Tracking(uri=f"http://{login}127.0.0.1:{server.server_port}"))
            assert logins[-1] == sent and "w0rd" not in str(refusal.value)
        server.shutdown()


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_run_says_who_ran_what_at_which_commit(store, log_fit, tmp_path, monkeypatch):
    def git(*words):
        author = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
        return subprocess.check_output(["git", *author, *words], text=True).strip()

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOGNAME", "ada")
    monkeypatch.setattr(sys, "argv", ["bin/laserkoop", "fit", "tracking.uri=http://a:secret@h"])
    (tmp_path / "notes").write_text("1")
    for words in (["init", "-q"], ["add", "notes"], ["commit", "-qm", "Start"]):
        git(*words)
    clean = store.get(log_fit(store))
    assert clean.tags["mlflow.source.git.commit"] == git("rev-parse", "HEAD")
    assert clean.tags["command"] == "laserkoop fit 'tracking.uri=http://a:***@h'"
    assert (clean.tags["mlflow.user"], clean.tags["git.dirty"]) == ("ada", "false")
    assert f"numpy {np.__version__}," in clean.tags["libraries"]
    assert clean.tags["libraries"].endswith(f"mlflow {mlflow.__version__}")
    (tmp_path / "notes").write_text("22")
    with provenance.commanded(["-m", "seed=1,2"]):
        parent = store.get(log_fit(store))
    child = store.get(log_fit(store, {PARENT: parent.id}))
    assert (child.tags["command"], child.tags["git.dirty"]) == ("laserkoop -m seed=1,2", "true")


def shown_by(store, link):
    """The runs that a view's link lists, in its order."""
    client = mlflow.MlflowClient(store.uri)
    tags = client.get_experiment(store.experiment_id).tags
    state = json.loads(json.loads(tags["mlflow.sharedViewState." + link.split("=")[-1]])["state"])
    order = f"{state['orderByKey']} {'ASC' if state['orderByAsc'] else 'DESC'}"
    runs = client.search_runs([store.experiment_id], state["searchFilter"], order_by=[order])
    return [run.info.run_id for run in runs]


def test_a_view_lists_a_parents_runs_ranked_with_those_it_reused(store, log_fit):
    single = log_fit(store)
    with store.run("first", {FAMILY: "1"}) as first:
        worst, best = (log_fit(store, {PARENT: first}, score=score) for score in (0.9, 0.1))
        assert shown_by(store, store.link(first)) == [best, worst]
        store.save_view(first, ["seed"], ["ks/leader"], False, [best, worst])
    with store.run("second", {FAMILY: "2"}) as second:
        own = log_fit(store, {PARENT: second}, score=0.5)
        store.save_view(second, ["seed"], ["ks/leader"], True, [own, best, ""])
    assert shown_by(store, store.link(first)) == [worst, best]
    pages = {title: shown_by(store, link) for title, link in store.overview(5000).items()}
    assert list(pages.items()) == [("second", [best, own]), ("single runs", [single])]
    assert f"/runs/{single}" in store.link(single)
