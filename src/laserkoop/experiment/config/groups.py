"""The typed schema of each config group that has a single class."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

from laserkoop.bandit.rules import Rules
from laserkoop.laser import batch
from laserkoop.laser.coupled import CoupledLasers
from laserkoop.problems import InputError, check_choice, check_number

SOURCES = ("laser", "model")


@dataclass(frozen=True, kw_only=True)
class LaserSettings(CoupledLasers):
    duration_ns: float = 30_000.0
    sampling_ns: float = batch.SAMPLING_NS

    @property
    def physics(self) -> CoupledLasers:
        """The lasers without the size of their record."""
        return CoupledLasers(**{f.name: getattr(self, f.name) for f in fields(CoupledLasers)})


@dataclass(frozen=True, kw_only=True)
class BanditSettings(Rules):
    sources: Sequence[str] | str = SOURCES
    detuning_ghz: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        chosen = [self.sources] if isinstance(self.sources, str) else self.sources
        if not chosen:
            raise InputError("is empty. Use [laser], [model] or [laser,model].", "sources")
        for source in chosen:
            check_choice("sources", source, SOURCES)
        object.__setattr__(self, "sources", tuple(name for name in SOURCES if name in chosen))
        check_number("detuning_ghz", self.detuning_ghz, least=-1e3, most=1e3, hint="It is in GHz.")

    @property
    def rules(self) -> Rules:
        return Rules(**{field.name: getattr(self, field.name) for field in fields(Rules)})


@dataclass(frozen=True, kw_only=True)
class TuneSettings:
    trials: int = 40
    metric: str | None = None
    direction: str | None = None
    space: dict[str, Any] | None = None
    batch: int = 4
    check_seeds: int = 5

    def __post_init__(self) -> None:
        check_number("trials", self.trials, least=1, most=100_000, whole=True)
        check_number("batch", self.batch, least=1, whole=True)
        check_number("check_seeds", self.check_seeds, least=1, most=1000, whole=True)
        if self.direction is not None:
            check_choice("direction", self.direction, ("minimize", "maximize"))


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
