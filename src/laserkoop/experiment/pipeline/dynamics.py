"""What `stage=dynamics` measures, of simulated lasers or of a file, through the cache."""

import math

import numpy as np

from laserkoop.analysis import dynamics
from laserkoop.analysis.autocorrelation import autocorrelation, telling_lags
from laserkoop.experiment.caching import fingerprints
from laserkoop.experiment.caching.cache import Record
from laserkoop.experiment.pipeline.steps import Pipeline
from laserkoop.laser import skew, steps
from laserkoop.laser.system import Lasers
from laserkoop.problems import keys_under, listening, warn
from laserkoop.readers import units
from laserkoop.readers.channels import read_channels
from laserkoop.series import Series
from laserkoop.sources.scope import Scope
from laserkoop.support import progress, seeds

_COARSEST_SAMPLING_PS = 10.0
_MOST_VALUES = 4_000_000  # of simulated intensities
_MOST_LAGS = 200_000
_MOST_MAXIMA = 400
_SHOWN_ROWS = 2500
_DARK_PER_M3 = 1.0  # a laser at threshold holds some 10¹⁸ photons in each m³


def measured(pipeline: Pipeline) -> Record:
    """The fields of `_of_series`, and for simulated lasers `lyapunov` with its error."""
    settings, code = pipeline.settings, fingerprints.code(__name__)
    if settings.data.simulated:
        lasers, duration_ns = settings.laser.physics, settings.laser.duration_ns
        seed = seeds.derive(settings.seed, "training")
        key = "dynamics-" + fingerprints.fingerprint(lasers, duration_ns, seed, code)
        with keys_under("laser"):
            return pipeline.cache.get(key, lambda: _of_lasers(lasers, duration_ns, seed))
    data = pipeline.data

    def of_file() -> Record:
        if not isinstance(settings.data, Scope):
            return _of_series(_in_ns(data.whole), data.delay)
        light = _captured(settings.data)
        settings.check_inputs()
        return _of_series(light, data.delay, loop=2)

    return pipeline.cache.get("dynamics-" + fingerprints.fingerprint(data.key, code), of_file)


def _in_ns(series: Series) -> Series:
    """A fast record whose file counts in seconds reads better in ns and GHz."""
    unit = series.time_unit
    if unit not in units.SECONDS or (dt := units.convert(series.dt, unit, "ns")) >= 1e3:
        return series
    labels = series.labels | {"time_unit": "ns"}
    return Series(series.values, dt, starts=series.starts, ticks=series.ticks, **labels)


def _captured(scope: Scope) -> Series:
    """The intensities themselves: the source gives their correlations."""
    with progress.showing(None), listening(lambda _: None):  # the first reading has said it all
        light = read_channels(scope.files(), scope.columns, scope.dt, **scope.keys).series
    light = light.with_values(light.values * [1, -1 if scope.invert else 1])
    light = skew.deskewed(light, (scope.skew_ps or 0.0) / 1e3)
    return light.select(slice(max(1, round(scope.use * len(light)))))


def _of_lasers(lasers: Lasers, duration_ns: float, seed: int) -> Record:
    # The record's own sampling suits correlations, and would alias the intensity's spectrum.
    sampling_ps = min(_COARSEST_SAMPLING_PS, 1.5 * steps.limits(lasers).fine_ps)
    sampling_ns = max(1, math.floor(sampling_ps / lasers.step_ps + 1e-9)) * lasers.step_ns
    exponent = lasers.lyapunov_exponent(duration_ns, seed)
    recorded_ns = min(duration_ns, _MOST_VALUES // lasers.count * sampling_ns)
    light = lasers.intensities(recorded_ns, seed, sampling_ns)
    light = light.with_values(light.values * (light.values.mean(axis=0) > _DARK_PER_M3))
    record = _of_series(light, lasers.delay_ns, _shortest_loop(lasers))
    return record | {"lyapunov": np.array([exponent, exponent.error])}


def _shortest_loop(lasers: Lasers) -> int:
    """The fewest delays after which some laser's light returns to it, or 1 if none does."""
    lit = reached = lasers.matrix_per_ns > 0
    for delays in range(1, lasers.count + 1):
        if reached.diagonal().any():
            return delays
        reached = reached @ lit
    return 1


def _of_series(series: Series, delay: float | None, loop: int = 1) -> Record:
    """Light returns after `loop` delays. What is undefined for a column is NaN."""
    moving = dynamics.varying(series)
    record: Record = series.select(slice(_SHOWN_ROWS)).to_record() | {
        "mean": series.values.mean(axis=0),
        "deviation": series.values.std(axis=0),
        "maxima": dynamics.maxima(series, _MOST_MAXIMA),
        "zero_lag": dynamics.correlation_matrix(series, 0),
        "delay": delay,
    }
    if delay:
        record["at_delay"] = dynamics.correlation_matrix(series, round(delay / series.dt))
    if not moving.any():
        return record

    def each(values: list[float]) -> np.ndarray:
        return np.where(moving, values, np.nan)

    if (found := dynamics.spectrum(series)) is None:
        warn("The unbroken stretches of this series are too short for a spectrum.")
    else:
        frequencies, density = record["frequencies"], record["density"] = found
        record["bandwidth"] = each([dynamics.bandwidth(frequencies, one) for one in density.T])
        if np.nanmax(record["bandwidth"]) > frequencies[-1] / 2:
            warn(
                "The spectrum is still strong at half the Nyquist frequency, so the bandwidth may "
                "be that of the sampling or of noise. Sample faster."
            )

    lags = round((loop + 1.5) * delay / series.dt) if delay else min(len(series) // 8, _MOST_LAGS)
    curves = autocorrelation(series, max(1, min(lags, len(series) // 2))) * each(
        [1.0] * len(moving)
    )
    if not delay and (echo := dynamics.first_echo(curves[:, moving], len(series))):
        delay = record["echo"] = echo * series.dt
    if not delay:
        return record | {"autocorrelation": curves[: telling_lags(series) + 1]}
    rows = delay / series.dt
    record["delay_signature"] = each([dynamics.signature(one, rows, rows) for one in curves.T])
    if loop > 1:
        signatures = [dynamics.signature(one, loop * rows, rows) for one in curves.T]
        record["round_trip_signature"] = each(signatures)
    if np.isnan(record["round_trip_signature" if loop > 1 else "delay_signature"]).all():
        warn(f"The record is too short for the autocorrelation at {loop} × the delay.")
    return record | {"autocorrelation": curves[: round((loop + 1.5) * rows) + 1]}
