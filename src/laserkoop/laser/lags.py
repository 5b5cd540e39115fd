"""At which lags a capture's C1 and C2 are taken, and what the user must know of that choice."""

from dataclasses import dataclass

import numpy as np

from laserkoop.laser import measured, skew
from laserkoop.problems import InputError, listening, warn
from laserkoop.series import Floats, Series
from laserkoop.support import lead, progress

CHOICES = ("auto", "delay", "peak")
_OWN_ASYMMETRY_PS = 10.0  # unequal lasers alone make the skew look up to this large
_NUDGE_PS = 2.0
_SHOWN_NS = 0.5  # on each side of the peaks
_CALIBRATE = "Calibrate the skew as docs/measurements.md describes, and give data.skew_ps."


@dataclass(frozen=True)
class Correlated:
    series: Series
    apparent_skew_ps: float | None  # of the channels as recorded; None without clear peaks
    at_peaks: bool
    curves: dict[str, Floats]  # the arguments of `plots.skew.lag_curves`


def correlate(
    light: Series, delay_ns: float, sampling_ns: float, removed_ps: float | None, lags: str
) -> Correlated:
    """(C1, C2) of `light`, from which a calibrated skew of `removed_ps` is already removed."""
    series = measured.correlations(light, delay_ns, sampling_ns)
    measured.warn_if_mistaken(light, delay_ns)
    curves, removed = skew.lag_curves(light, delay_ns), removed_ps or 0.0
    if (peaks := curves.peaks()) is None:
        _lacking_peaks(delay_ns, removed_ps, lags)
        return Correlated(series, None, False, _shown(curves, delay_ns, (delay_ns,) * 2, removed))

    def taken(first: float, second: float) -> Series:
        # The record's weaknesses were told above.
        with listening(lambda _: None), progress.showing(None):
            moved = skew.deskewed(light, (first - second) / 2)
            return measured.correlations(moved, (first + second) / 2, sampling_ns)

    left = 1e3 * (peaks[0] - peaks[1]) / 2
    large = abs(left) > _OWN_ASYMMETRY_PS
    at_peaks = lags == "peak" or (lags == "auto" and removed_ps is None and large)
    looks = f"Channel 2 looks {abs(left):.1f} ps {'late' if left > 0 else 'early'}"
    if at_peaks:
        series = taken(*peaks)
        if lags == "auto":
            warn(
                f"{looks}, which would decide who seems to lead at the delay. So C1 and C2 are "
                "each taken at their own peak lag, where skew has no effect but the lead shows "
                f"less clearly. {_CALIBRATE} Or set data.lags=peak to keep this choice."
            )
    elif large:
        remedy = (
            _CALIBRATE
            if removed_ps is None
            else f"Check the sign and unit of data.skew_ps={removed:g}: the channels as recorded "
            f"suggest about {removed + left:.0f}."
        )
        warn(
            f"{looks}, so the leader may be wrong: the leader share is {_share(series):.2f} at "
            f"the delay, but {_share(taken(*peaks)):.2f} at the peak lags (data.lags=peak). "
            + remedy
        )
    elif removed_ps is None:
        nudge = _NUDGE_PS / 1e3
        others = (delay_ns + nudge, delay_ns - nudge), (delay_ns - nudge, delay_ns + nudge), peaks
        shares = [_share(series), *(_share(taken(*pair)) for pair in others)]
        verdict = "These disagree on who leads. " * (min(shares) < 0.5 < max(shares))
        warn(
            f"The channels' skew is not calibrated, and a few ps decide who leads. {looks}, which "
            f"the lasers themselves may cause. The leader share is {shares[0]:.2f} with no skew, "
            f"{shares[1]:.2f} with data.skew_ps={_NUDGE_PS:g}, {shares[2]:.2f} with "
            f"-{_NUDGE_PS:g}, and {shares[3]:.2f} at the peak lags (data.lags=peak), where skew "
            f"has no effect. {verdict}{_CALIBRATE}"
        )
    shown = _shown(curves, delay_ns, peaks if at_peaks else (delay_ns,) * 2, removed, peaks)
    return Correlated(series, removed + left, at_peaks, shown)


def _lacking_peaks(delay_ns: float, removed_ps: float | None, lags: str) -> None:
    fact = (
        f"the two correlations do not both have a clear peak within {skew.REACH * delay_ns:.3g} ns "
        f"of the delay of {delay_ns:g} ns"
    )
    if lags == "peak":
        raise InputError(f"cannot be peak: {fact}. Check the delay and the channels.", "lags")
    remedy = _CALIBRATE if removed_ps is None else "Check data.skew_ps too."
    warn(f"The leader may be wrong: {fact}, so skew cannot be seen. Check the delay. {remedy}")


def _share(series: Series) -> float:
    return float(lead.shares(series.values, series.holds)[0])


def _shown(
    curves: skew.LagCurves,
    delay_ns: float,
    taken: tuple[float, float],
    removed_ps: float,
    peaks: tuple[float, float] | None = None,
) -> dict[str, Floats]:
    """The curves near their peaks, against the lag in the channels as recorded less the delay."""
    ends = (*peaks, delay_ns) if peaks else curves.lags
    near = np.flatnonzero(
        np.abs(curves.lags - np.clip(curves.lags, min(ends), max(ends))) < _SHOWN_NS
    )
    recorded = np.array([removed_ps, -removed_ps]) - 1e3 * delay_ns
    return {
        "lags_ps": 1e3 * curves.lags[near, None] + recorded,
        "correlations": curves.values[near],
        "taken_ps": 1e3 * np.array(taken) + recorded,
    }
