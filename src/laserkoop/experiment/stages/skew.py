"""The figure that shows a capture's skew."""

from laserkoop.experiment.pipeline.steps import Pipeline
from laserkoop.experiment.results.result import Result
from laserkoop.plots import skew as skew_plots
from laserkoop.plots.canvas import png


def add_lag_figure(pipeline: Pipeline, result: Result) -> None:
    """Both correlations against lag, if the data is a capture."""
    data, names = pipeline.data, ("lags_ps", "correlations", "taken_ps")
    if set(names) <= data.arrays.keys():
        with result.timed("figures"):
            lags, curves, taken = (data.arrays[name] for name in names)
            figure = skew_plots.lag_curves(
                lags, curves, taken, data.metrics.get("apparent_skew_ps")
            )
            result.files["lag_correlations.png"] = png(figure)
