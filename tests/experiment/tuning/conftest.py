import zlib

import numpy as np
import pytest

import laserkoop as lk
from laserkoop.experiment.execution.family import Family
from laserkoop.experiment.results.result import RunRecord
from laserkoop.experiment.tuning import report


class Pretend:
    """Whole studies, in which a function of the settings stands in for each run."""

    def __init__(self, monkeypatch):
        self.ran, self._score = {}, None
        monkeypatch.setattr(Family, "run", lambda _, points: list(map(self._record, points)))
        monkeypatch.setattr(report, "png", lambda _: b"")
        for figure in ("search_history", "front", "importances"):
            monkeypatch.setattr(report.plots, figure, lambda *_: None)

    def _record(self, point):
        settings = self.ran.setdefault(point.settings.identity, point.settings)
        scores = self._score(settings)
        if scores is None:
            return RunRecord("", point.name, "FAILED", tags={"error": "It diverged."})
        metrics = scores if isinstance(scores, dict) else {"ks/leader": scores}
        return RunRecord("", point.name, "FINISHED", metrics)

    def tune(self, score, overrides, **keywords):
        self._score = score
        return lk.tune(overrides, **keywords)

    @staticmethod
    def noise(settings):
        """Standard normal, and fixed for each run."""
        return np.random.default_rng(zlib.crc32(repr(settings.params()).encode())).normal()

    @staticmethod
    def said(study):
        return " ".join(block["text"] for block in study._summary.blocks)


@pytest.fixture
def pretend(lab, monkeypatch):
    return Pretend(monkeypatch)
