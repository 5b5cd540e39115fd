"""`stage=simulate`: the data and its distributions."""

from pathlib import Path

import numpy as np

from laserkoop.analysis.leadership import Leadership
from laserkoop.experiment.pipeline.data import needed_runs
from laserkoop.experiment.pipeline.steps import Pipeline
from laserkoop.experiment.results.result import Result
from laserkoop.experiment.stages.distributions import add_distributions, add_summary
from laserkoop.experiment.stages.skew import add_lag_figure
from laserkoop.problems import InputError
from laserkoop.series import Series
from laserkoop.support import progress, storage

_EXPORTED_ROWS_AT_ONCE = 100_000


def simulate(pipeline: Pipeline, result: Result) -> None:
    settings = pipeline.settings
    with result.timed("data"):
        data = pipeline.data
        if export := getattr(settings.data, "export", None):
            run = needed_runs(settings)[0]
            lasers = run.lasers
            _export(
                lasers.physics.intensities(lasers.duration_ns, run.seed, lasers.sampling_ns), export
            )
    result.add_metrics("data", data.metrics)
    result.add_metrics("data", {"samples": len(data.whole), "segments": len(data.whole.starts)})
    if data.delay is not None:
        with result.timed("statistics"):
            add_summary(result, "data", Leadership(data.whole, data.delay))
    add_lag_figure(pipeline, result)


def describe(pipeline: Pipeline, result: Result) -> None:
    """The data's distributions, in the stages that have no model's to put beside them."""
    add_distributions(
        result, {pipeline.settings.data.label: pipeline.data.whole}, pipeline.data.delay
    )


def _export(light: Series, name: str) -> None:
    try:
        with (
            storage.atomic_write(Path(name)) as file,
            progress.task("Writing the intensities", len(light)) as advance,
        ):
            file.write(f"time (ns),{','.join(light.names)}\n".encode())
            for first in range(0, len(light), _EXPORTED_ROWS_AT_ONCE):
                rows = light.values[first : first + _EXPORTED_ROWS_AT_ONCE]
                times = (first + np.arange(len(rows))) * light.dt
                np.savetxt(
                    file, np.column_stack([times, rows]), "%.12g" + ",%.7g" * light.dimension
                )
                advance(len(rows))
    except OSError as error:
        raise InputError(f"cannot be written: {name}: {error.strerror}.", "data.export") from None
    progress.say(f"Wrote {len(light):,} rows of intensities to {name}.")
