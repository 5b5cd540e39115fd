"""`stage=bandit`: the same game, played by the lasers, their models and the baselines."""

import numpy as np

from laserkoop.experiment.pipeline.steps import Pipeline
from laserkoop.experiment.results.result import Result
from laserkoop.plots.bandit import learning_curves
from laserkoop.plots.canvas import png
from laserkoop.support import lead, progress

_CHECKED_ROWS = 100_000


def play(pipeline: Pipeline, result: Result) -> None:
    settings = pipeline.settings
    if reason := settings.why_not_all_play:
        progress.say(f"Skipping the {'model in the ' * settings.plays}bandit: {reason}")
    if not settings.plays:
        return
    if settings.bandit.steers == lead.RING:
        _add_ring_rule(pipeline, result)
    if settings.plays_models:
        with result.timed("bandit_fit"):
            (_add_steered_model if settings.steers else _add_levels)(pipeline, result)
    played = {}
    for source in (*settings.players, *settings.bandit.baselines):
        with result.timed(f"bandit_{source}"):
            played[source] = pipeline.bandit(source)
        scores = played[source].summary()
        result.add_metrics(f"bandit/{source}", {k: v for k, v in scores.items() if np.isfinite(v)})
        if played[source].steered:
            result.curves[f"bandit/{source}/correct_rate"] = played[source].correct_rate
    columns = {}
    for source, one in played.items():
        columns[f"{source}_correct_rate"] = one.correct_rate
        columns[f"{source}_correct_rate_se"] = one.correct_rate_se
    rows = enumerate(np.column_stack(list(columns.values())).tolist(), 1)
    result.add_table("bandit.csv", ["play", *columns], ([play, *row] for play, row in rows))
    with result.timed("figures"):
        result.files["bandit.png"] = png(learning_curves(played, settings.bandit.probabilities))


def _add_ring_rule(pipeline: Pipeline, result: Result) -> None:
    """The values that the rule takes where its keys are null."""
    given, own = pipeline.settings.bandit, pipeline.settings.laser.physics.incoming_per_ns
    rules = given.for_ring(own)
    usual = max(rules.usual)
    result.add_metrics("bandit", {"arms": rules.arms, "usual": usual, "gain": rules.gain})
    if given.usual is None and usual != own.max():
        progress.say(
            f"With {rules.arms} arms the bandit runs the ring at {usual:g} per ns, where a "
            "weakened laser keeps the lead better. bandit.usual sets that."
        )


def _add_steered_model(pipeline: Pipeline, result: Result) -> None:
    distance = pipeline.model.diagnostics["training_ks"]
    result.add_metrics("bandit/model", {"worst_training_ks": distance})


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
