"""Runs a stage's parts, as the table in config/stages.py lists them, through the cache.

A part that is cached needs neither its data nor its figures, nor the libraries that make them.
"""

from dataclasses import replace
from importlib import import_module

import numpy as np

from laserkoop.experiment.caching import fingerprints
from laserkoop.experiment.caching.cache import Record
from laserkoop.experiment.config.settings import Settings
from laserkoop.experiment.config.stages import STAGES, function
from laserkoop.experiment.pipeline import laser_runs
from laserkoop.experiment.pipeline.steps import Pipeline
from laserkoop.experiment.results.result import Result
from laserkoop.problems import keys_under, listening, relay, warn
from laserkoop.support import progress
from laserkoop.support.threads import ahead

_CURVE, _FILE = "curve/", "file/"


def run_stage(pipeline: Pipeline, result: Result) -> None:
    """Fill `result` part by part, so that an error leaves what came before it."""
    settings = pipeline.settings
    settings.check_inputs()
    result.datasets = dict(settings.inputs)
    parts = STAGES[settings.stage].parts
    result.metrics["seconds/data"] = 0.0
    with result.timed("total"):
        missing = [part for part in parts if not pipeline.cache.has(_key(part, settings))]
        if missing and pipeline.cache.limit_bytes:
            with result.timed("data"):
                _integrate(pipeline, missing)
        for part in parts:
            _through_cache(part, pipeline, result)


def _integrate(pipeline: Pipeline, parts: list[str]) -> None:
    """The records of all parts in one batch. A core that it leaves idle imports what they need."""
    if not (runs := pipeline.missing_laser_runs()):
        return
    # numba imports this too, and two threads must not enter one package at once.
    import_module("scipy.linalg")
    settings = pipeline.settings

    def prepare() -> None:
        for part in parts:
            function(part)
        if settings.fits and hasattr(settings.preprocessing, "cutoff"):
            import_module("scipy.signal")

    with ahead(prepare), keys_under("laser"):
        laser_runs.fetch(pipeline.cache, runs)


def _through_cache(part: str, pipeline: Pipeline, result: Result) -> None:
    settings, made = pipeline.settings, []

    def compute(_: object = None) -> list[Record]:
        made.append(_computed(part, pipeline, result))
        return made

    # An export is a side effect, and nothing tells when a source with no files changes.
    if getattr(settings.data, "export", None) or not (settings.data.simulated or settings.inputs):
        compute()
        return
    (record,) = pipeline.cache.get_many([_key(part, settings)], compute)
    if not made:
        for message in record["said"]:
            progress.say(message)
        for message in record["warnings"]:
            warn(message)
        _merge(_unpacked(record), result)


def _key(part: str, settings: Settings) -> str:
    """That of the smallest stage with this part, so that other stages' keys do not count."""
    alike = (
        name
        for name, stage in STAGES.items()
        if part in stage.parts and ("unseen" in stage.needs) == settings.evaluates
    )
    identity = replace(settings, stage=next(alike)).identity
    return "part-" + fingerprints.fingerprint(part, identity, list(map(str, settings.inputs)))


def _computed(part: str, pipeline: Pipeline, result: Result) -> Record:
    own, tell = Result(), relay()
    warnings: list[str] = []

    def hear(message: str) -> None:
        warnings.append(message)
        tell(message)

    try:
        with listening(hear), progress.overheard() as said:
            function(part)(pipeline, own)
        if "data/samples" in own.metrics:  # lets a reloaded run tell its series from another
            own.add_metrics("data", {"mean": pipeline.data.whole.values.mean()})
    except SystemExit as stop:  # only a user's code does that, and a sweep must go on
        raise RuntimeError(f"sys.exit({stop.code!r}) was called during the run.") from stop
    finally:
        _merge(own, result)
    return {
        "metrics": {k: 0.0 if k.startswith("seconds/") else v for k, v in own.metrics.items()},
        "warnings": warnings,
        "said": said,
        **{_CURVE + name: curve for name, curve in own.curves.items()},
        **{_FILE + name: np.frombuffer(content, np.uint8) for name, content in own.files.items()},
    }


def _unpacked(record: Record) -> Result:
    def named(prefix: str) -> Record:
        return {k.removeprefix(prefix): v for k, v in record.items() if k.startswith(prefix)}

    files = {name: content.tobytes() for name, content in named(_FILE).items()}
    return Result(record["metrics"], named(_CURVE), files)


def _merge(own: Result, result: Result) -> None:
    for name, value in own.metrics.items():
        result.metrics[name] = value + result.metrics.get(name, 0.0) * name.startswith("seconds/")
    result.curves |= own.curves
    result.files |= own.files
