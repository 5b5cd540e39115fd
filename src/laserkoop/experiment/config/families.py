"""The typed schemas of the stages that run a family of their own."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from laserkoop.problems import InputError, check_choice, check_number


@dataclass(frozen=True, kw_only=True)
class TuneSettings:
    trials: int = 40
    metric: str | list[str] | None = None
    direction: str | list[str] | None = None
    space: dict[str, Any] | None = None
    seeds: int = 6
    batch: int = 4
    check_seeds: int = 5

    def __post_init__(self) -> None:
        check_number("trials", self.trials, least=1, most=100_000, whole=True)
        check_number("seeds", self.seeds, least=1, most=1000, whole=True)
        check_number("batch", self.batch, least=1, whole=True)
        check_number("check_seeds", self.check_seeds, least=1, most=1000, whole=True)
        metrics = self.metric if isinstance(self.metric, list) else [self.metric]
        if not metrics or len(set(metrics)) < len(metrics):
            raise InputError("must name each metric once, as in [ks/leader,model/terms].", "metric")
        if self.direction is not None:
            directions = [self.direction] if isinstance(self.direction, str) else self.direction
            for direction in directions:
                check_choice("direction", direction, ("minimize", "maximize"))
            if len(directions) != len(metrics):
                raise InputError(
                    f"needs one entry for each metric, so {len(metrics)}.", "direction"
                )


@dataclass(frozen=True, kw_only=True)
class PaperSettings:
    seeds: int = 5
    child_seeds: int = 1
    detunings_ghz: Sequence[float] = (-1.0, 2.0)
    cutoffs: Sequence[float] = (0.0025, 0.01, 0.02)
    orders: Sequence[int] = (1,)
    lams: Sequence[float] = (5e-9, 5e-5)
    estimators: Sequence[str] = ("weak", "delay")
    estimator_bandit_seeds: int = 1

    def __post_init__(self) -> None:
        check_number("seeds", self.seeds, least=1, most=100, whole=True)
        check_number("child_seeds", self.child_seeds, least=1, whole=True)
        check_number("estimator_bandit_seeds", self.estimator_bandit_seeds, least=0, whole=True)
        for key in ("detunings_ghz", "cutoffs", "orders", "lams", "estimators"):
            object.__setattr__(self, key, tuple(dict.fromkeys(getattr(self, key))))
        for estimator in self.estimators:
            check_choice("estimators", estimator, ("weak", "delay"))
