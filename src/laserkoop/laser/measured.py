"""C1 and C2 from two measured intensities, and the delay that they reveal."""

import math
from contextlib import suppress

import numpy as np
from scipy import fft

from laserkoop.laser import skew
from laserkoop.laser.correlator import SHORTEST_LAG, Correlator
from laserkoop.problems import InputError, warn
from laserkoop.series import CORRELATION_NAMES, Floats, Series
from laserkoop.support import lead, progress

_ROWS_AT_ONCE = 500_000
_SEARCHED_ROWS = 1 << 21
_COARSEST_NS = 0.05  # slower sampling misses the chaos, which reaches several GHz
_FEWEST_DELAYS = 100
_STANDS_OUT = 8.0  # a delay's peak, in standard deviations of the cross-correlation
_RISEN = 0.7
_RESPONSE_NS = 0.03  # the lasers correlate best about this long after the true delay
_CLEAR = 0.15  # a difference in correlation


def correlations(light: Series, delay_ns: float, sampling_ns: float) -> Series:
    """(C1, C2) about every `sampling_ns`. The first 2τ after each gap only fill the windows."""
    lag, keep = delay_ns / light.dt, max(1, round(sampling_ns / light.dt))
    if lag < SHORTEST_LAG:
        raise InputError(
            f"is {delay_ns:g} ns, under {SHORTEST_LAG} samples of {light.dt:g} ns. "
            "Check its unit and the file's step.",
            "delay_ns",
        )
    warm_up = Correlator.warm_up(lag)
    if light.lengths.max() < warm_up + 2 * keep:
        raise InputError(
            f"The record is too short: its longest unbroken stretch is "
            f"{light.lengths.max() * light.dt:g} ns, and C1 and C2 need more than twice the delay "
            f"of {delay_ns:g} ns."
        )
    _warn_if_weak(light, delay_ns)
    values, ticks, starts, rows = [], [], [], 0
    with progress.task("Correlating the channels", len(light)) as advance:
        for segment, origin in zip(light.segments, light.origins, strict=True):
            if len(segment) >= warm_up + keep:
                values.append(_of_segment(segment, lag, keep, advance))
                ticks.append((origin + warm_up) // keep + np.arange(len(values[-1])))
                starts.append(rows)
                rows += len(values[-1])
    joined = np.concatenate(values)
    if np.isnan(joined).any(axis=1).all():
        raise InputError("A channel is constant throughout, so C1 and C2 are undefined.")
    return Series(
        joined,
        keep * light.dt,
        names=CORRELATION_NAMES,
        time_unit="ns",
        holds=lead.PAIR,
        starts=starts,
        ticks=np.concatenate(ticks),
    )


def _of_segment(segment: Floats, lag: float, keep: int, advance: progress.Advance) -> Floats:
    # An offset would swamp the running sums' precision.
    offset = segment[:_ROWS_AT_ONCE].mean(axis=0)
    correlator, warm_up = Correlator(lag, 2), Correlator.warm_up(lag)
    correlator.push(segment[:warm_up] - offset, warm_up)
    advance(warm_up)
    parts, chunk = [], max(1, _ROWS_AT_ONCE // keep) * keep
    for first in range(warm_up, len(segment), chunk):
        rows = segment[first : first + chunk]
        parts.append(correlator.push(rows - offset, keep))
        advance(len(rows))
    return np.concatenate(parts)


def _warn_if_weak(light: Series, delay_ns: float) -> None:
    if light.dt > _COARSEST_NS * 1.001:
        warn(
            f"The sampling is coarse at {light.dt:g} ns. Laser chaos reaches several GHz, so C1 "
            f"and C2 come out too low. Record at {_COARSEST_NS:g} ns or finer."
        )
    delays = len(light) * light.dt / delay_ns
    if delays < _FEWEST_DELAYS:
        warn(
            f"The record is short: {delays:.0f} delays. The lead changes about once in a delay, so "
            f"its statistics need at least {_FEWEST_DELAYS}, and the paper uses 800."
        )


def warn_if_mistaken(light: Series, delay_ns: float) -> None:
    """An inverted channel or a wrong delay gives C1 and C2 that look fine and mean nothing."""
    longest = Series(light.segments[int(light.lengths.argmax())][:_ROWS_AT_ONCE], light.dt)

    def typical(delay: float) -> float:
        lag = delay / light.dt
        if len(longest) < Correlator.warm_up(lag) + skew.REACH * lag + 150:
            return math.nan
        # Skew alone would pass for either mistake.
        first, second = skew.lag_curves(longest, delay).peaks() or (delay, delay)
        values = _of_segment(
            skew.deskewed(longest, (first - second) / 2).values, lag, 10, lambda _: None
        )
        return float(np.median(np.nan_to_num(values)))

    given = typical(delay_ns)
    if given < -_CLEAR:
        warn(
            f"The channels are anticorrelated: C1 and C2 are typically {given:.2f}. If a detector "
            "or amplifier inverts one channel, the leader comes out reversed. Set data.invert=true."
        )
        return
    with suppress(InputError):
        found = estimate_delay(longest)
        if abs(found - delay_ns) > _RESPONSE_NS and (better := typical(found)) > given + _CLEAR:
            warn(
                f"C1 and C2 are typically {given:.2f} at the delay of {delay_ns:g} ns, but "
                f"{better:.2f} at {found:.3f} ns. The delay is one way, not the round trip. Leave "
                "data.delay_ns out to use the estimate."
            )


def estimate_delay(light: Series) -> float:
    """τ in ns, from the cross-correlation's peaks at +τ and −τ.

    Averaging the two cancels a difference in cable length. Increments are correlated, not
    intensities, so that slow dropouts do not broaden the peaks.
    """
    longest = light.segments[int(light.lengths.argmax())][:_SEARCHED_ROWS]
    increments = np.diff(longest, axis=0).T
    reach = increments.shape[1] // 4
    if reach < 20 * SHORTEST_LAG:
        raise InputError("is not given, and the record is too short to estimate it.", "delay_ns")
    size = fft.next_fast_len(increments.shape[1] + reach, real=True)
    first, second = fft.rfft(increments, size)
    cross = fft.irfft(first.conj() * second, size)
    sides = cross[:reach], np.roll(cross[::-1], 1)[:reach]
    lags = [_onset(side) for side in sides]
    found = [lag for lag in lags if lag is not None]
    if not found:
        raise InputError(
            "is not given, and the channels' cross-correlation has no clear peak to estimate it "
            "from. Give it in ns.",
            "delay_ns",
        )
    if max(found) > 2 * min(found):
        found = [min(found)]  # the other is an echo at 3τ
    return float(np.mean(found) * light.dt)


def _onset(cross: Floats) -> float | None:
    """Where the highest peak has risen most of the way, away from crosstalk at lag zero.

    The top itself comes late by the receiving laser's response time, 25 ps for the paper's.
    """
    skipped = 4 * SHORTEST_LAG
    top = skipped + int(cross[skipped:].argmax())
    below = np.flatnonzero(cross[skipped:top] < _RISEN * cross[top])
    if cross[top] <= _STANDS_OUT * cross[skipped:].std() or len(below) == 0:
        return None
    lag = skipped + int(below[-1])
    return float(lag + (_RISEN * cross[top] - cross[lag]) / (cross[lag + 1] - cross[lag]))
