"""What a study optimises, and the stage that logs it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from laserkoop.experiment.config.settings import Settings
from laserkoop.experiment.config.stages import STAGES
from laserkoop.experiment.ranking import Setting
from laserkoop.experiment.results.metrics import higher_is_better
from laserkoop.problems import InputError
from laserkoop.support import lead


@dataclass(frozen=True)
class Goal:
    """One metric or several. The first one chooses the winner."""

    metrics: Sequence[str]
    directions: Sequence[str]

    @classmethod
    def of(cls, settings: Settings) -> "Goal":
        metrics = _listed(settings.tune.metric) or [_usual_metric(settings)]
        usual = ["maximize" if higher_is_better(metric) else "minimize" for metric in metrics]
        return cls(metrics, _listed(settings.tune.direction) or usual)

    @property
    def metric(self) -> str:
        return self.metrics[0]

    @property
    def maximize(self) -> bool:
        return self.directions[0] == "maximize"

    @property
    def several(self) -> bool:
        return len(self.metrics) > 1

    @property
    def title(self) -> str:
        return " and ".join(self.metrics)

    def params(self) -> dict[str, Any]:
        listed = {"tune.metric": self.metrics, "tune.direction": self.directions}
        return {key: list(every) if self.several else every[0] for key, every in listed.items()}

    def stage(self) -> dict[str, Any]:
        """The overrides under which a run logs every metric, and does little else."""
        parts = [metric.split("/") for metric in self.metrics]
        stages = {p[0] if p[0] in ("bandit", "dynamics") else "evaluate" for p in parts}
        stage = "all" if stages == {"bandit", "evaluate"} else min(stages)
        if stage not in STAGES or (len(stages) > 1 and stage != "all"):
            raise InputError(f"asks for {self.title}, which no one stage logs.", "tune.metric")
        if "bandit" not in stages:
            return {"stage": stage}
        players = {"model" if p[1:2] == ["model"] else "laser" for p in parts if p[0] == "bandit"}
        return {"stage": stage, "bandit.sources": sorted(players)}

    def scored(self, setting: Setting) -> bool:
        """Whether every run gave every metric. The mean of the others would flatter it."""
        runs = len(setting.children)
        return runs > 0 and all(len(setting.scores(metric)) == runs for metric in self.metrics)

    def means(self, setting: Setting) -> list[float]:
        means = (setting.mean(metric) for metric in self.metrics)
        return [math.nan if mean is None else mean for mean in means]

    def losses(self, setting: Setting) -> list[float]:
        """The means, signed so that less is better."""
        pairs = zip(self.means(setting), self.directions, strict=True)
        return [-mean if direction == "maximize" else mean for mean, direction in pairs]

    def dominated(self, setting: Setting, others: Sequence[Setting]) -> bool:
        """Whether another is as good in every metric, and better in one."""
        ours = self.losses(setting)
        return any(
            theirs != ours and all(a <= b for a, b in zip(theirs, ours, strict=True))
            for theirs in map(self.losses, others)
        )


def _listed(given: str | Sequence[str] | None) -> list[str]:
    return [given] if given and isinstance(given, str) else list(given or ())


def _usual_metric(settings: Settings) -> str:
    if settings.data.simulated:
        has_leader = settings.laser.physics.holds in (lead.PAIR, lead.RING)
    else:
        has_leader = hasattr(settings.data, "delay_ns")
    return "ks/leader" if has_leader else "ks/marginal"
