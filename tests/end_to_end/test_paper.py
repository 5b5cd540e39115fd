"""`laserkoop paper` at its small size: interrupted, resumed, and with runs that fail."""

import csv
import html
import re
import signal
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from laserkoop.experiment.tracking.settings import Tracking
from laserkoop.experiment.tracking.store import PARENT, Store

pytestmark = pytest.mark.slow

PAPER_FIGURES = {
    "intensities",
    "correlations",
    "training_sets",
    "leader_distributions",
    "spell_distributions",
    "appendix_leader_distributions",
    "appendix_spell_distributions",
    "raw_fit",
    "learning_curves",
    "estimators_spells",
}


class Outcome(NamedTuple):
    status: int
    stdout: str
    stderr: str

    @property
    def folder(self):
        return Path(re.search(r"^Report: (.+)$", self.stdout, re.MULTILINE)[1]).parent

    @property
    def page(self):
        return html.unescape((self.folder / "report.html").read_text(encoding="utf-8"))

    def table(self, name):
        return list(csv.DictReader((self.folder / name).read_text(encoding="utf-8").splitlines()))


def command(root, *words):
    return [
        sys.executable,
        "-m",
        "laserkoop",
        "paper",
        "paper=small",
        f"tracking.root={root}",
        *words,
    ]


def run(root, *words):
    done = subprocess.run(command(root, *words), capture_output=True, text=True, timeout=900)
    return Outcome(done.returncode, done.stdout, done.stderr)


# One test, because every step builds on the last one's store and each takes tens of seconds.
def test_the_report_survives_an_interruption_and_a_failed_run(tmp_path):
    with subprocess.Popen(command(tmp_path), stderr=subprocess.PIPE, text=True) as first:
        next(line for line in first.stderr if line.startswith("[3/"))
        first.send_signal(signal.SIGINT)
        first.communicate(timeout=120)
    assert first.returncode == 130

    resumed = run(tmp_path)
    assert resumed.status == 0, resumed.stderr
    assert re.search(r"[23] of 13 runs have finished before", resumed.stderr)
    check_report(resumed)
    check_against_children(resumed, Store(Tracking(root=str(tmp_path))))

    # No correlation reaches this threshold, so only the dense region's two runs fail.
    failed = run(tmp_path, "preprocessing=dense", "preprocessing.threshold=0.9999")
    assert failed.status == 1, failed.stderr
    assert "11 of 13 runs have finished before" in failed.stderr
    assert "Runs that did not finish" in failed.page
    before = {row["claim"]: row["verdict"] for row in resumed.table("claims.csv")}
    for row in failed.table("claims.csv"):
        lacking = row["claim"].startswith(("Dense", "Of the three models"))
        assert row["verdict"] == ("not judged" if lacking else before[row["claim"]])


def check_report(outcome):
    page, folder = outcome.page, outcome.folder
    assert "not the paper's size" in page
    assert "not the paper's size" in outcome.stdout
    assert "Kakutaro Fukushi and Jun Ohkubo" in page
    assert "times the noise of the data that it was fitted on" in page
    figures = {path.stem for path in folder.glob("*.png")}
    assert figures >= PAPER_FIGURES
    assert all((folder / f"{name}.pdf").read_bytes().startswith(b"%PDF") for name in figures)
    sources = re.findall(r'(?:src|href)="(.{0,22})', page)
    assert sources == ["data:image/png;base64,"] * len(figures)
    assert not re.search(r"\b(nan|inf|None)\b", re.sub(r"<[^>]*>", " ", page))
    assert {row["verdict"] for row in outcome.table("claims.csv")} == {"holds", "does not hold"}
    assert {row["model"] for row in outcome.table("fits.csv")} >= {"low-pass", "weak", "delay"}


def check_against_children(outcome, store):
    """The report reads the cache, and must find there what the child runs logged."""
    (parent,) = store.search({"stage": "paper"})
    assert parent.finished
    assert len(store.search({PARENT: parent.id}, "FINISHED")) == 13
    runs = outcome.table("runs.csv")
    fits = [row for row in outcome.table("fits.csv") if row["model"] == "low-pass"]
    logged = [
        row for row in runs if (row["stage"], row["preprocessing"]) == ("evaluate", "lowpass")
    ]
    assert len(fits) == 2
    for fit, child in zip(fits, logged, strict=True):
        assert float(fit["ks_leader"]) == pytest.approx(float(child["ks/leader"]))
        for name in ("noise_ratio", "classifier_accuracy"):
            assert float(fit[name]) == pytest.approx(float(child[f"model/{name}"]))
        assert float(fit["ks_spells_floor"]) == pytest.approx(float(child["ks/spells_floor"]))
    rewards = [float(row["atr"]) for row in outcome.table("games.csv") if row["player"] == "lasers"]
    assert rewards == pytest.approx([float(r) for row in runs if (r := row["bandit/laser/atr"])])
    without_act = {row["player"] for row in outcome.table("games.csv") if not row["act"]}
    assert without_act == {"random", "Thompson"}
