"""The options of the `preprocessing` group."""

from dataclasses import dataclass
from typing import ClassVar

from laserkoop import preprocessing
from laserkoop.problems import InputError, check_number
from laserkoop.series import Series, every_column


@dataclass(frozen=True, kw_only=True)
class Preprocessor:
    """`preprocessing=none`, and the base of the others."""

    kind: ClassVar[str] = "none"
    label: ClassVar[str] = "unfiltered"
    paper_lam: ClassVar[float] = 5e-7  # λ as the paper chose it; it gives none for raw data

    def check_for_lasers(self, dt: float, duration: float) -> None:
        """Refuse, before the lasers run, what cannot work on their (C1, C2)."""

    def apply(self, series: Series) -> Series:
        return series

    def rows_kept(self, series: Series) -> int:
        """About how many rows `apply` would leave."""
        return len(series)


@dataclass(frozen=True, kw_only=True)
class _Filter(Preprocessor):
    cutoff: float
    order: int = 4
    causal: bool = False

    def __post_init__(self) -> None:
        preprocessing.check_filter(self.cutoff, self.order, None)

    def check_for_lasers(self, dt: float, duration: float) -> None:
        preprocessing.check_filter(self.cutoff, self.order, dt, "ns")
        preprocessing.check_period(self.cutoff, duration)


@dataclass(frozen=True, kw_only=True)
class Lowpass(_Filter):
    kind: ClassVar[str] = "lowpass"
    label: ClassVar[str] = "low-pass"

    cutoff: float = 0.005

    def apply(self, series: Series) -> Series:
        return preprocessing.lowpass(series, self.cutoff, self.order, self.causal)


@dataclass(frozen=True, kw_only=True)
class Highpass(_Filter):
    kind: ClassVar[str] = "highpass"
    label: ClassVar[str] = "high-pass"
    paper_lam: ClassVar[float] = 3e-6

    cutoff: float = 0.05

    def apply(self, series: Series) -> Series:
        return preprocessing.highpass(series, self.cutoff, self.order, self.causal)


@dataclass(frozen=True, kw_only=True)
class Dense(Preprocessor):
    kind: ClassVar[str] = "dense"
    label: ClassVar[str] = "dense region"
    paper_lam: ClassVar[float] = 3e-9

    threshold: float = 0.85

    def __post_init__(self) -> None:
        check_number("threshold", self.threshold)

    def check_for_lasers(self, dt: float, duration: float) -> None:
        if self.threshold >= 1:
            raise InputError(
                f"is {self.threshold:g}, so the dense region is empty: no correlation is above 1. "
                "The paper's is 0.85.",
                "threshold",
            )

    def apply(self, series: Series) -> Series:
        return preprocessing.dense_region(series, self.threshold)

    def rows_kept(self, series: Series) -> int:
        return int(every_column(series.values > self.threshold).sum())


PREPROCESSORS = (Lowpass, Highpass, Dense, Preprocessor)
