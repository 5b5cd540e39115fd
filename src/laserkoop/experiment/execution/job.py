"""One run, from settings to the store."""

from collections.abc import Mapping
from contextlib import suppress

from laserkoop.experiment.pipeline.steps import Pipeline
from laserkoop.experiment.results import metrics
from laserkoop.experiment.results.result import Result, plain
from laserkoop.experiment.stages.run import run_stage
from laserkoop.experiment.tracking.settings import StoreError, masked
from laserkoop.experiment.tracking.store import Store
from laserkoop.problems import listening, relay


def execute(
    store: Store, pipeline: Pipeline, name: str, tags: Mapping[str, str]
) -> tuple[str, Result]:
    """Run the stage and log it. Whatever came before an error is logged too."""
    settings, result, tell = pipeline.settings, Result(), relay()
    warnings: list[str] = []

    def hear(message: str) -> None:
        if message not in warnings:
            warnings.append(message)
            tell(message)

    with store.run(name, {"stage": settings.stage, **tags}) as run_id:
        store.log_params(run_id, settings.params())
        store.log(run_id, Result(files={"config.yaml": settings.to_yaml().encode()}))
        try:
            with listening(hear):
                run_stage(pipeline, result)
        except Exception:
            with suppress(StoreError):
                _log(store, run_id, result, warnings)
            raise
        _log(store, run_id, result, warnings)
    return run_id, result


def _log(store: Store, run_id: str, result: Result, warnings: list[str]) -> None:
    result.description = _description(result, warnings)
    store.log(run_id, result)
    if warnings:
        store.tag(run_id, {"warnings": "\n".join(line.replace("\n", " ") for line in warnings)})


def _description(result: Result, warnings: list[str]) -> str:
    """For the run's page: its warnings, which must not be missed, then its main metrics."""
    lines = [f"**Warning:** {plain(masked(message))}\n" for message in warnings]
    for name in metrics.MAIN:
        if (value := result.metrics.get(name)) is not None:
            line = f"- {name}: **{value:,.0f}**" if value >= 1e3 else f"- {name}: **{value:.3g}**"
            if (error := result.metrics.get(f"{name}_se")) is not None:
                line += f" ± {error:.2g}"
            if (floor := result.metrics.get(f"{name}_floor")) is not None:
                line += f" (data against data: {floor:.3g})"
            lines.append(line)
    return "\n".join(lines)
