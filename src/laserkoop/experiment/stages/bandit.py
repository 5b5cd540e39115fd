"""`stage=bandit`: the same game, played by the lasers and by their models."""

import numpy as np

from laserkoop.experiment.pipeline.steps import Pipeline
from laserkoop.experiment.results.result import Result
from laserkoop.plots.bandit import learning_curves
from laserkoop.plots.canvas import png
from laserkoop.support import lead, progress

_CHECKED_ROWS = 100_000


def play(pipeline: Pipeline, result: Result) -> None:
    settings = pipeline.settings
    if not settings.plays:
        progress.say("Skipping the bandit: a recording has no coupling to steer.")
        return
    if settings.plays_models:
        with result.timed("bandit_fit"):
            _add_levels(pipeline, result)
    played = {}
    for source in settings.bandit.sources:
        with result.timed(f"bandit_{source}"):
            played[source] = pipeline.bandit(source)
        scores = played[source].summary()
        result.add_metrics(f"bandit/{source}", {k: v for k, v in scores.items() if np.isfinite(v)})
        result.curves[f"bandit/{source}/correct_rate"] = played[source].correct_rate
    columns = {}
    for source, one in played.items():
        columns[f"{source}_correct_rate"] = one.correct_rate
        columns[f"{source}_correct_rate_se"] = one.correct_rate_se
    rows = enumerate(np.column_stack(list(columns.values())).tolist(), 1)
    result.add_table("bandit.csv", ["play", *columns], ([play, *row] for play, row in rows))
    with result.timed("figures"):
        result.files["bandit.png"] = png(learning_curves(played, settings.bandit.probabilities))


def _add_levels(pipeline: Pipeline, result: Result) -> None:
    """A model's score means something only if each level's model matches its own data."""
    step, rows = pipeline.settings.bandit.kappa_step_per_ns, []
    for level, (model, fitted_at, data_share) in pipeline.levels.items():
        sample = model.sample(_CHECKED_ROWS, pipeline.settings.seed).values
        share = float(lead.shares(sample, lead.PAIR)[0])
        distance = model.diagnostics.get("training_ks")
        rows.append([level * step, fitted_at * step, data_share, share, distance])
    header = ["delta_kappa_per_ns", "fitted_at", "laser_leader_share", "model_leader_share"]
    result.add_table("bandit_levels.csv", [*header, "training_ks"], rows)
    if any(row[-1] is None for row in rows):  # a user's model need not measure it
        return
    distances = np.array(rows)[:, -1]
    result.curves["bandit/model/level_training_ks"] = distances
    result.add_metrics("bandit/model", {"worst_training_ks": distances.max()})
