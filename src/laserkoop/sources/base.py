"""What every source of recorded data shares."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar

from laserkoop.series import Floats, Series


@dataclass(frozen=True)
class Measurement:
    """A series, with what its source learnt while reading it."""

    series: Series
    understood: str = ""  # told to the user
    delay: float | None = None  # of the lasers, if the series holds their correlations
    metrics: dict[str, float] = field(default_factory=dict)  # logged as data/NAME
    arrays: dict[str, Floats] = field(default_factory=dict)  # for figures


class DataSource(ABC):
    """Where a recorded series comes from."""

    kind: ClassVar[str]
    label: ClassVar[str] = "data"  # in tables and figures
    simulated: ClassVar[bool] = False

    holdout: float = 0.2
    use: float = 1.0

    def files(self) -> list[Path]:
        """The files that `read` reads. Their bytes name its result in the cache."""
        return []

    @abstractmethod
    def read(self) -> Series | Measurement:
        """The whole record."""
