"""Runs a stage's parts, as the table in config/stages.py lists them."""

from laserkoop.experiment.config.stages import STAGES, function
from laserkoop.experiment.pipeline import laser_runs
from laserkoop.experiment.pipeline.steps import Pipeline
from laserkoop.experiment.results.result import Result
from laserkoop.problems import keys_under


def run_stage(pipeline: Pipeline, result: Result) -> None:
    """Fill `result` part by part, so that an error leaves what came before it."""
    settings = pipeline.settings
    settings.check_inputs()
    with result.timed("total"):
        if pipeline.cache.limit_bytes:
            with result.timed("data"), keys_under("laser"):
                laser_runs.fetch(pipeline.cache, pipeline.missing_laser_runs())
        for part in STAGES[settings.stage].parts:
            function(part)(pipeline, result)
    if "data/samples" in result.metrics:  # lets a reloaded run tell its series from another
        result.add_metrics("data", {"mean": pipeline.data.whole.values.mean()})
