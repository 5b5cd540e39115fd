"""The paper's three ways to simplify (C1, C2) before a fit."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from laserkoop.problems import InputError, check_number, warn
from laserkoop.series import Series, every_column


def lowpass(series: Series, cutoff: float = 0.005, order: int = 4, causal: bool = False) -> Series:
    """A Butterworth low-pass filter on each segment; zero-phase unless `causal`.

    `cutoff` is in cycles per unit of the series' time: GHz for lasers.
    """
    return _butterworth(series, "lowpass", cutoff, order, causal)


def highpass(series: Series, cutoff: float = 0.05, order: int = 4, causal: bool = False) -> Series:
    """The high-pass counterpart of `lowpass`."""
    return _butterworth(series, "highpass", cutoff, order, causal)


def dense_region(series: Series, threshold: float = 0.85) -> Series:
    """The rows in which every column is above `threshold`. The rest become gaps."""
    check_number("threshold", threshold)
    inside = every_column(series.values > threshold)
    if not inside.any():
        raise InputError(
            f"is {threshold:g}, and the dense region above it is empty: the data reaches only "
            f"{series.values.min(axis=1).max():.3g} in every column at once. Lower it.",
            "threshold",
        )
    return series.select(inside)


def check_filter(cutoff: float, order: int, dt: float | None, time_unit: str = "") -> None:
    """Refuse a filter that cannot work at sampling step `dt`, if that is known."""
    check_number("cutoff", cutoff, above=0)
    check_number("order", order, least=1, most=16, whole=True)
    if dt is not None and cutoff >= 0.5 / dt:
        unit = "GHz, so 5 MHz is 0.005" if time_unit == "ns" else "cycles per unit of time"
        raise InputError(
            f"is {cutoff:g}, past the Nyquist frequency of {0.5 / dt:g}. It is in {unit}.", "cutoff"
        )


def check_period(cutoff: float, duration: float) -> None:
    """Refuse a cutoff whose period is longer than the record."""
    if cutoff * duration < 1:
        raise InputError(
            f"is {cutoff:g}: its period, {1 / cutoff:g}, is longer than the longest unbroken "
            f"stretch of data, {duration:g}. Raise it, or use a longer record.",
            "cutoff",
        )


def _butterworth(series: Series, band: str, cutoff: float, order: int, causal: bool) -> Series:
    from scipy import signal  # slow to import, and the dense region does not need it

    check_filter(cutoff, order, series.dt, series.time_unit)
    check_period(cutoff, series.lengths.max() * series.dt)
    sections = signal.butter(order, cutoff, band, fs=1 / series.dt, output="sos")
    # Within less than one period, a filter's output is all start-up transient.
    shortest = max(1 / (cutoff * series.dt), 3 * (2 * len(sections) + 1) + 1)
    pieces = []
    for segment in series.segments:
        if len(segment) < shortest * (1 - 1e-9):
            pieces.append(np.full(segment.shape, np.nan))
        elif causal:
            settled = signal.sosfilt_zi(sections)[:, :, None] * segment[0]
            pieces.append(signal.sosfilt(sections, segment, axis=0, zi=settled)[0])
        else:
            pieces.append(signal.sosfiltfilt(sections, segment, axis=0))
    filtered = series.with_values(np.concatenate(pieces))
    if len(filtered) < len(series):
        warn(
            f"{len(series) - len(filtered):,} of {len(series):,} rows lie in stretches too short "
            f"to filter (under {shortest:,.0f} rows), and were left out."
        )
    return filtered


class Preprocessor:
    """What is done to a series before the fit."""

    kind: ClassVar[str]
    label: ClassVar[str] = "preprocessed"
    paper_lam: ClassVar[float] = 5e-7  # λ as the paper chose it; it gives none for raw data

    def check_for_lasers(self, dt: float, duration: float) -> None:
        """Refuse, before the lasers run, what cannot work on their (C1, C2)."""

    def apply(self, series: Series) -> Series:
        return series

    def rows_kept(self, series: Series) -> int:
        """About how many rows `apply` would leave."""
        return len(series)


@dataclass(frozen=True, kw_only=True)
class Unfiltered(Preprocessor):
    kind: ClassVar[str] = "none"
    label: ClassVar[str] = "unfiltered"


@dataclass(frozen=True, kw_only=True)
class _Filter(Preprocessor):
    cutoff: float
    order: int = 4
    causal: bool = False

    def __post_init__(self) -> None:
        check_filter(self.cutoff, self.order, None)

    def check_for_lasers(self, dt: float, duration: float) -> None:
        check_filter(self.cutoff, self.order, dt, "ns")
        check_period(self.cutoff, duration)


@dataclass(frozen=True, kw_only=True)
class Lowpass(_Filter):
    kind: ClassVar[str] = "lowpass"
    label: ClassVar[str] = "low-pass"

    cutoff: float = 0.005

    def apply(self, series: Series) -> Series:
        return lowpass(series, self.cutoff, self.order, self.causal)


@dataclass(frozen=True, kw_only=True)
class Highpass(_Filter):
    kind: ClassVar[str] = "highpass"
    label: ClassVar[str] = "high-pass"
    paper_lam: ClassVar[float] = 3e-6

    cutoff: float = 0.05

    def apply(self, series: Series) -> Series:
        return highpass(series, self.cutoff, self.order, self.causal)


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
        return dense_region(series, self.threshold)

    def rows_kept(self, series: Series) -> int:
        return int(every_column(series.values > self.threshold).sum())


PREPROCESSORS = (Lowpass, Highpass, Dense, Unfiltered)
