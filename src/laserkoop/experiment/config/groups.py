"""The typed schemas of the laser and bandit groups."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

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
