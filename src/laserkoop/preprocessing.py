"""The paper's three ways to simplify (C1, C2) before a fit."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from laserkoop.problems import InputError, check_number, warn
from laserkoop.series import Series, checked, every_column
from laserkoop.support.arguments import checked_arguments


@checked_arguments
def lowpass(series: Series, cutoff: float = 0.005, order: int = 4, causal: bool = False) -> Series:
    """A Butterworth low-pass filter on each segment: |H(f)|² = 1 / (1 + (f / cutoff)^(2·order)).

    Args:
        series: n rows of d columns.
        cutoff: in cycles per unit of the series' time, so GHz for lasers.
        order: from 1 to 16.
        causal: False filters forwards and backwards, which squares H and shifts no phase.

    Returns:
        The filtered series. Segments shorter than the cutoff's period are left out, with a warning.

    Raises:
        InputError: the cutoff is past the Nyquist frequency, or its period is longer than the data.

    Examples:
        >>> import numpy as np
        >>> import laserkoop as lk
        >>> wave = lk.Series(3 + np.sin(np.arange(2000)), dt=1)
        >>> round(float(lk.lowpass(wave, cutoff=0.02).values[500:1500].max()), 1)
        3.0
    """
    return _butterworth(series, "lowpass", cutoff, order, causal)


@checked_arguments
def highpass(series: Series, cutoff: float = 0.05, order: int = 4, causal: bool = False) -> Series:
    """A Butterworth high-pass filter on each segment: |H(f)|² = 1 / (1 + (cutoff / f)^(2·order)).

    Args:
        series: n rows of d columns.
        cutoff: in cycles per unit of the series' time, so GHz for lasers.
        order: from 1 to 16.
        causal: False filters forwards and backwards, which squares H and shifts no phase.

    Returns:
        The filtered series. Segments shorter than the cutoff's period are left out, with a warning.

    Raises:
        InputError: the cutoff is past the Nyquist frequency, or its period is longer than the data.

    Examples:
        >>> import numpy as np
        >>> import laserkoop as lk
        >>> wave = lk.Series(3 + np.sin(np.arange(2000)), dt=1)
        >>> round(float(lk.highpass(wave, cutoff=0.02).values[500:1500].max()), 1)
        1.0
    """
    return _butterworth(series, "highpass", cutoff, order, causal)


@checked_arguments
def dense_region(series: Series, threshold: float = 0.85) -> Series:
    """Keep the rows in which every column is above a threshold. The rest become gaps.

    Args:
        series: n rows of d columns.
        threshold: in the series' units. The paper's is 0.85, for C₁ and C₂.

    Returns:
        Those rows, in as many segments as they form.

    Raises:
        InputError: no row is left.

    Examples:
        >>> import laserkoop as lk
        >>> lk.dense_region(lk.Series([0.9, 0.95, 0.2, 0.9], dt=0.1)).lengths
        array([2, 1])
    """
    checked(series)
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

    check_filter(cutoff, order, checked(series).dt, series.time_unit)
    if not isinstance(causal, bool | np.bool_) and causal not in (0, 1):
        raise InputError(f"must be True or False, not {causal!r}.", "causal")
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


class Preprocessor(ABC):
    """The base class of the ``preprocessing`` group: what is done to a series before the fit.

    Subclass it as a dataclass and define `apply`. The fields are its config keys, and one named
    ``seed`` gets the run's seed. The model is still judged against the raw data.

    Attributes:
        label: a class attribute; what figures call its output.

    Examples:
        >>> from dataclasses import dataclass
        >>> import laserkoop as lk
        >>> @dataclass
        ... class Clip(lk.Preprocessor):
        ...     limit: float = 1.0
        ...
        ...     def apply(self, series):
        ...         return series.with_values(series.values.clip(-self.limit, self.limit))
        >>> Clip(limit=2).apply(lk.Series([1, 5], dt=1)).values.ravel()
        array([1., 2.])
    """

    kind: ClassVar[str] = "own"
    label: ClassVar[str] = "preprocessed"
    paper_lam: ClassVar[float] = 5e-7  # λ as the paper chose it; it gives none for raw data

    def check_for_lasers(self, dt: float, duration: float) -> None:
        """Internal: refuses, before the lasers run, what cannot work on their correlations."""
        return

    @abstractmethod
    def apply(self, series: Series) -> Series:
        """Make the series that is fitted.

        Args:
            series: the raw training data, n rows of d columns.

        Returns:
            A series with the same columns and step. Use `Series.with_values` to change values,
            and `Series.select` to leave rows out.

        Raises:
            InputError: raise it for a key that cannot work, to end with status 2.

        Examples:
            >>> import laserkoop as lk
            >>> class Centre(lk.Preprocessor):
            ...     def apply(self, series):
            ...         return series.with_values(series.values - series.values.mean(axis=0))
            >>> Centre().apply(lk.Series([1, 3], dt=1)).values.ravel()
            array([-1.,  1.])
        """

    def rows_kept(self, series: Series) -> int:
        """Internal: about how many rows `apply` would leave."""
        return len(series)


@dataclass(frozen=True, kw_only=True)
class Unfiltered(Preprocessor):
    kind: ClassVar[str] = "none"
    label: ClassVar[str] = "unfiltered"

    def apply(self, series: Series) -> Series:
        return series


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


def applied(preprocessor: Preprocessor, series: Series) -> Series:
    """Any preprocessor's output, checked. Its model must be comparable with the raw data."""
    name, made = type(preprocessor).__name__, preprocessor.apply(series)
    if not isinstance(made, Series):
        raise InputError(f"{name}.apply must return a laserkoop.Series, not {type(made).__name__}.")
    if made.dimension != series.dimension or not np.isclose(made.dt, series.dt, 1e-9, 0):
        raise InputError(
            f"{name}.apply must keep the {series.dimension} columns and the step of {series.dt:g}, "
            "because its model is judged against the raw data. Resample in a data source."
        )
    if made.labels == series.labels:
        return made
    return Series(made.values, series.dt, starts=made.starts, ticks=made.ticks, **series.labels)
