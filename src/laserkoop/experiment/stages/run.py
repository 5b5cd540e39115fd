"""Which parts each stage is made of."""

from collections.abc import Callable

from laserkoop.experiment.pipeline import laser_runs
from laserkoop.experiment.pipeline.steps import Pipeline
from laserkoop.experiment.results.result import Result
from laserkoop.experiment.stages.bandit import play
from laserkoop.experiment.stages.evaluate import evaluate
from laserkoop.experiment.stages.fit import fit
from laserkoop.experiment.stages.simulate import describe, simulate
from laserkoop.problems import keys_under

Part = Callable[[Pipeline, Result], None]

PARTS: dict[str, tuple[Part, ...]] = {
    "simulate": (simulate, describe),
    "fit": (simulate, fit, describe),
    "evaluate": (simulate, fit, evaluate),
    "bandit": (play,),
    "all": (simulate, fit, evaluate, play),
}


def run_stage(pipeline: Pipeline, result: Result) -> None:
    """Fill `result` part by part, so that an error leaves what came before it."""
    with result.timed("total"):
        if pipeline.cache.limit_bytes:
            with result.timed("data"), keys_under("laser"):
                laser_runs.fetch(pipeline.cache, pipeline.missing_laser_runs())
        for part in PARTS[pipeline.settings.stage]:
            part(pipeline, result)
