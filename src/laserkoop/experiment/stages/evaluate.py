"""`stage=evaluate`: the model's sample against raw data that the fit never saw."""

from laserkoop.analysis.leadership import Leadership, distances
from laserkoop.experiment.pipeline.steps import Pipeline
from laserkoop.experiment.results.result import Result
from laserkoop.experiment.stages.distributions import add_distributions, add_summary
from laserkoop.series import Series
from laserkoop.support.distance import ks_distance


def evaluate(pipeline: Pipeline, result: Result) -> None:
    data, sample = pipeline.data, pipeline.measured_sample
    assert data.unseen is not None
    with result.timed("statistics"):
        if data.delay is None:
            scores = {"marginal": _worst_column(sample, data.unseen)}
            floors = {"marginal": _worst_column(data.training, data.unseen)}
        else:
            unseen, model = Leadership(data.unseen, data.delay), Leadership(sample, data.delay)
            scores = distances(model, unseen)
            floors = distances(Leadership(data.training, data.delay), unseen)
            add_summary(result, "model", model)
    result.add_metrics("ks", scores | {f"{name}_floor": floor for name, floor in floors.items()})
    add_distributions(
        result, {pipeline.settings.data.label: data.whole, "model": sample}, data.delay
    )


def _worst_column(first: Series, second: Series) -> float:
    return max(ks_distance(a, b) for a, b in zip(first.values.T, second.values.T, strict=True))
