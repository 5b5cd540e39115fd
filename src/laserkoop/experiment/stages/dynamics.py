"""`stage=dynamics`: the spectrum, the autocorrelation, synchronisation and chaos."""

import numpy as np

from laserkoop.experiment.caching.cache import Record
from laserkoop.experiment.pipeline.dynamics import measured
from laserkoop.experiment.pipeline.steps import Pipeline
from laserkoop.experiment.results.result import Result
from laserkoop.plots import dynamics as plots
from laserkoop.plots.canvas import png, with_unit
from laserkoop.readers.units import SECONDS
from laserkoop.series import Floats, Series
from laserkoop.support import progress

MAXIMA = "maxima.csv"
_MOST_LAGS = 200_000  # in a table
LIGHT_UNIT, LIGHT_LABEL = 1e20, "intensity (10²⁰/m³)"


def dynamics(pipeline: Pipeline, result: Result) -> None:
    with result.timed("dynamics"):
        record = measured(pipeline)
    start = Series.from_record(record)
    # Times and frequencies are in ns and GHz, unless the file names no unit.
    unit_ns = SECONDS[start.time_unit] * 1e9 if start.time_unit in SECONDS else None
    ghz, ns = ("_ghz", "_ns") if unit_ns else ("", "")
    columns = {name: record[name] for name in ("mean", "deviation")}
    if "bandwidth" in record:
        columns["bandwidth" + ghz] = record["bandwidth"] / (unit_ns or 1)
    columns |= {n: record[n] for n in ("delay_signature", "round_trip_signature") if n in record}
    result.add_table("dynamics.csv", ["column", *columns], _rows(start.names, *columns.values()))

    metrics = {}
    if "lyapunov" in record:
        metrics["lyapunov_per_ns"], metrics["lyapunov_per_ns_se"] = record["lyapunov"]
    if "echo" in record:
        metrics["echo" + ns] = record["echo"] * (unit_ns or 1)
    columns["synchrony"] = record["zero_lag"][np.triu_indices(start.dimension, 1)]
    metrics |= {name: np.nanmean(v) for name, v in columns.items() if not np.isnan(v).all()}
    result.add_metrics("dynamics", metrics)
    if "autocorrelation" not in record:
        progress.say("The output is steady, so it has no spectrum and no autocorrelation.")
    with result.timed("figures"):
        _add_curves(result, record, start)
        _add_matrices(result, record, start)


def _rows(labels: tuple[str, ...], *columns: Floats) -> list[list[object]]:
    cells = np.column_stack(columns).tolist()
    return [
        [label, *(None if np.isnan(cell) else cell for cell in row)]
        for label, row in zip(labels, cells, strict=True)
    ]


def _add_curves(result: Result, record: Record, start: Series) -> None:
    unit, simulated = start.time_unit, "lyapunov" in record
    frequency_unit = {"ns": "GHz", "µs": "MHz", "ms": "kHz", "s": "Hz"}.get(unit)
    frequency_unit = frequency_unit or f"per {unit or 'unit of time'}"
    spectrum, bandwidth, curves = None, None, record.get("autocorrelation")
    if "density" in record:
        spectrum = record["frequencies"], record["density"]
        bandwidth = float(np.nanmean(record["bandwidth"]))
        header = [f"frequency ({frequency_unit})", *start.names]
        result.add_table("power_spectrum.csv", header, _short(np.column_stack(spectrum)))
    if curves is not None:
        table = np.column_stack([np.arange(len(curves)) * start.dt, curves])
        header = [with_unit("lag", unit), *start.names]
        result.add_table("autocorrelation.csv", header, _short(table[:_MOST_LAGS]))
    result.add_table(MAXIMA, start.names[:1], record["maxima"][:, None].tolist())
    shown = start.with_values(start.values / LIGHT_UNIT) if simulated else start
    delay = record["delay"] or record.get("echo")
    figure = plots.overview(shown, spectrum, bandwidth, frequency_unit, curves, delay)
    if simulated:
        figure.axes[0].set(ylabel=LIGHT_LABEL, ylim=(0, 1.05 * shown.values.max() or 1))
    result.files["dynamics.png"] = png(figure)


def _short(table: Floats) -> list[list[float]]:
    return [[float(f"{cell:.7g}") for cell in row] for row in table.tolist()]


def _add_matrices(result: Result, record: Record, start: Series) -> None:
    if start.dimension == 1:
        return
    titles = {"zero_lag": "At the same time", "at_delay": "The column one delay after the row"}
    titles = {name: title for name, title in titles.items() if name in record}
    for name in titles:
        header = ["column", *start.names]
        result.add_table(f"correlations_{name}.csv", header, _rows(start.names, record[name]))
    figure = plots.matrices({title: record[name] for name, title in titles.items()}, start.names)
    result.files["correlations.png"] = png(figure)
