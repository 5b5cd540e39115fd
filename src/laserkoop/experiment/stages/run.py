"""Which parts each stage is made of."""

from collections.abc import Callable

from laserkoop.experiment import laser_runs
from laserkoop.experiment.result import Result
from laserkoop.experiment.stages.bandit import play
from laserkoop.experiment.stages.evaluate import evaluate
from laserkoop.experiment.stages.fit import fit
from laserkoop.experiment.stages.simulate import describe, simulate
from laserkoop.experiment.study import Study
from laserkoop.problems import keys_under

Part = Callable[[Study, Result], None]

PARTS: dict[str, tuple[Part, ...]] = {
    "simulate": (simulate, describe),
    "fit": (simulate, fit, describe),
    "evaluate": (simulate, fit, evaluate),
    "bandit": (play,),
    "all": (simulate, fit, evaluate, play),
}


def run_stage(study: Study, result: Result) -> None:
    """Fill `result` part by part, so that an error leaves what came before it."""
    with result.timed("total"):
        if study.cache.limit_bytes:
            with result.timed("data"), keys_under("laser"):
                laser_runs.fetch(study.cache, study.missing_laser_runs())
        for part in PARTS[study.settings.stage]:
            part(study, result)
