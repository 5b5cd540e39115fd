"""One run of a family."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from laserkoop.experiment.config.overrides import as_word
from laserkoop.experiment.config.settings import Settings
from laserkoop.experiment.results.result import RunRecord


@dataclass(frozen=True)
class Point:
    settings: Settings
    varied: Mapping[str, Any]  # what tells it from the others

    @property
    def name(self) -> str:
        return " ".join(as_word(*item) for item in self.varied.items()) or self.settings.stage


Child = tuple[Point, RunRecord]
