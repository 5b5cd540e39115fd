"""A study's files: its tables, figures and page."""

from collections.abc import Mapping, Sequence

from optuna.trial import TrialState

from laserkoop.experiment.config.settings import Settings
from laserkoop.experiment.execution.point import Point
from laserkoop.experiment.execution.tables import add_runs_table, add_troubles
from laserkoop.experiment.results.report import Report
from laserkoop.experiment.results.result import Result
from laserkoop.experiment.tuning.goal import Goal
from laserkoop.experiment.tuning.importance import importances
from laserkoop.experiment.tuning.outcome import Outcome
from laserkoop.experiment.tuning.race import Entrant
from laserkoop.plots import tuning as plots
from laserkoop.plots.canvas import png


def study_result(outcome: Outcome, configs: Mapping[str, Settings]) -> Result:
    """`configs` are those that were checked, by label."""
    goal = outcome.goal
    result, report = Result(), Report(f"Tuning of {goal.title}")
    result.add_metrics("tune", outcome.metrics())
    result.files["best.yaml"] = configs["tuned"].to_yaml().encode()
    result.files["best_mean.yaml"] = configs.get("runner_up", configs["tuned"]).to_yaml().encode()
    trials = [
        (
            Point(point.settings, {"trial": one.number, "seed": point.settings.seed} | one.values),
            record,
        )
        for one in outcome.entrants
        for point, record in one.children
    ]
    checks = [child for one in outcome.checks.values() for child in one.children]
    add_runs_table(result, "trials.csv", trials)
    add_runs_table(result, "checks.csv", checks)

    outcome.summarise(report)
    if goal.several:
        _add_front(outcome, result, report)
    _add_history(outcome, result, report)
    _add_importances(outcome, result, report)
    ranked = sorted(outcome.distinct, key=lambda one: (-len(one.children), goal.losses(one)))
    failed = [one for one in outcome.entrants if one.state == TrialState.FAIL]
    _add_settings_table(result, "ranking.csv", goal, ranked + failed)
    report.heading("Every setting")
    report.table(*outcome.listed(ranked), "By how far it came in the race, then by its mean.")
    report.heading("best.yaml")
    report.code(configs["tuned"].to_yaml())
    if refused := [(one.name, one.refusal) for one in failed if one.refusal]:
        report.heading("Settings that cannot run")
        report.table(["setting", "reason"], refused)
    add_troubles(report, trials + checks)
    result.files["report.html"] = report.html()
    return result


def _add_settings_table(result: Result, name: str, goal: Goal, entrants: Sequence[Entrant]) -> None:
    keys = list(dict.fromkeys(key for one in entrants for key in one.values))
    scores = [f"{metric}{suffix}" for metric in goal.metrics for suffix in ("", "_se")]
    rows = (
        [
            one.number,
            *map(one.values.get, keys),
            one.state.name,
            len(one.children),
            *(cell for metric in goal.metrics for cell in (one.mean(metric), one.error(metric))),
            one.name,
        ]
        for one in entrants
    )
    result.add_table(name, ["trial", *keys, "state", "seeds", *scores, "overrides"], rows)


def _marks(outcome: Outcome, entrants: Sequence[Entrant]) -> list[plots.Mark]:
    goal = outcome.goal
    return [
        plots.Mark(
            one.trial.number if one.trial else -1,
            one.values,
            goal.means(one),
            [one.error(metric) or 0.0 for metric in goal.metrics],
            finished=one.state == TrialState.COMPLETE,
            on_front=any(one is other for other in outcome.front),
            is_start=one is outcome.start,
        )
        for one in entrants
    ]


def _add_front(outcome: Outcome, result: Result, report: Report) -> None:
    goal = outcome.goal
    _add_settings_table(result, "pareto.csv", goal, outcome.front)
    result.files["pareto.png"] = png(plots.front(goal.metrics, _marks(outcome, outcome.distinct)))
    report.heading("The Pareto front")
    report.figure(
        result.files["pareto.png"],
        "No setting is better in one metric than one on the front without being worse in another. "
        "These are the search's own seeds. Numbers are trials.",
    )
    report.table(*outcome.listed(outcome.front))


def _add_history(outcome: Outcome, result: Result, report: Report) -> None:
    goal = outcome.goal
    marks = _marks(outcome, [one for one in outcome.entrants if goal.scored(one)])
    result.files["history.png"] = png(plots.search_history(goal.metric, marks, goal.maximize))
    report.heading("The search")
    report.figure(
        result.files["history.png"],
        "Each trial's mean over the seeds that it was given, in turn and against each key.",
    )


def _add_importances(outcome: Outcome, result: Result, report: Report) -> None:
    goal = outcome.goal
    # The first seed is the one that every setting has.
    firsts = [
        (one.trial, one.children[0][1].metrics) for one in outcome.distinct if one.trial is not None
    ]
    shares = {
        metric: importances([(trial, scores[metric]) for trial, scores in firsts])
        for metric in goal.metrics
    }
    rows = ([metric, *item] for metric, some in shares.items() for item in some.items())
    result.add_table("importances.csv", ["metric", "key", "importance"], rows)
    report.heading("Which keys matter")
    if not (known := {metric: some for metric, some in shares.items() if some}):
        report.paragraph("This takes at least two settings with different scores.")
        return
    result.files["importances.png"] = png(plots.importances(known))
    report.figure(
        result.files["importances.png"],
        f"Shares of the variance among {len(firsts)} settings on their first seed. They add up "
        "to 1 even if the scores are all noise, and are rough with under ten settings a key.",
    )
