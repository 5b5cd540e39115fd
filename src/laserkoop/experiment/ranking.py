"""A sweep's settings ranked by their mean over seeds, and which of them the noise leaves tied."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean, stdev
from typing import Any

from laserkoop.experiment.config.overrides import as_word
from laserkoop.experiment.execution.point import Child
from laserkoop.experiment.results.metrics import higher_is_better

LEVEL = 0.05


@dataclass
class Setting:
    """The runs that differ only in their seed."""

    values: dict[str, Any]
    children: list[Child] = field(default_factory=list)

    @property
    def name(self) -> str:
        return " ".join(as_word(*item) for item in self.values.items()) or "The one setting"

    def scores(self, metric: str) -> dict[int, float]:
        return {
            point.settings.seed: record.metrics[metric]
            for point, record in self.children
            if record.finished and math.isfinite(record.metrics.get(metric, math.nan))
        }

    def mean(self, metric: str) -> float | None:
        scores = self.scores(metric).values()
        return fmean(scores) if scores else None

    def error(self, metric: str) -> float | None:
        """The standard error of `mean`."""
        scores = self.scores(metric).values()
        return stdev(scores) / math.sqrt(len(scores)) if len(scores) > 1 else None


def settings_of(children: Sequence[Child]) -> list[Setting]:
    found: dict[str, Setting] = {}
    for point, record in children:
        values = {key: value for key, value in point.varied.items() if key != "seed"}
        found.setdefault(repr(values), Setting(values)).children.append((point, record))
    return list(found.values())


def ranked(settings: Sequence[Setting], metric: str) -> list[Setting]:
    """Best first. One that lacks a seed goes last, since its bad seeds may have failed."""

    def rank(setting: Setting) -> tuple[bool, float]:
        seeds = {point.settings.seed for point, _ in setting.children}
        mean = setting.mean(metric) or 0.0
        return len(setting.scores(metric)) < len(seeds), -mean if higher_is_better(metric) else mean

    return sorted((setting for setting in settings if setting.scores(metric)), key=rank)


def tied(first: Setting, second: Setting, metric: str) -> bool:
    """Whether a t-test fails to tell them apart. It is paired, since a seed's data is shared."""
    from scipy.special import stdtrit

    ours, theirs = first.scores(metric), second.scores(metric)
    gaps = [ours[seed] - theirs[seed] for seed in ours.keys() & theirs.keys()]
    if len(gaps) < 2:
        return True
    reach = stdtrit(len(gaps) - 1, 1 - LEVEL / 2) * stdev(gaps) / math.sqrt(len(gaps))
    return bool(abs(fmean(gaps)) <= reach)


def depends_on(key: str, children: Sequence[Child], metric: str) -> bool:
    """Whether the metric differs between any two runs that differ in `key` alone."""
    seen: dict[str, float] = {}
    for point, record in children:
        if record.finished and metric in record.metrics:
            others = repr([value for name, value in point.varied.items() if name != key])
            if seen.setdefault(others, record.metrics[metric]) != record.metrics[metric]:
                return True
    return False
