"""The paper's three ways to simplify (C1, C2) before a fit."""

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
