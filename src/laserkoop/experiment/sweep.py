"""A multirun: one parent run, a child for each point, and their summary."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from laserkoop.experiment import ranking
from laserkoop.experiment.caching import fingerprints
from laserkoop.experiment.config.stages import STAGES, function
from laserkoop.experiment.execution.family import Family, family, unfinished
from laserkoop.experiment.execution.launching import Launcher
from laserkoop.experiment.execution.point import Child, Point
from laserkoop.experiment.execution.runs import Sweep
from laserkoop.experiment.execution.tables import add_runs_table, add_troubles
from laserkoop.experiment.results import metrics
from laserkoop.experiment.results.report import Report, with_error
from laserkoop.experiment.results.result import Result
from laserkoop.experiment.tracking.settings import StoreError
from laserkoop.problems import InputError, nearest, warn

_MOST_PLOTS = 8
_PRINTED_METRICS = 5
_PRINTED_ROWS = 30
_NAMED_TIES = 5


def run_sweep(points: Sequence[Point], launcher: Launcher) -> Sweep:
    settings, keys = points[0].settings, list(points[0].varied)
    title = f"sweep of {' × '.join(keys) or 'one point'}"
    # Only what the sweep holds fixed names it, so that adding values extends the same parent.
    essence = _fixed([point.settings.essence() for point in points], keys)
    key = fingerprints.fingerprint(essence, sorted(keys))
    params = _fixed([point.settings.params() for point in points], keys)
    identities = {point.settings.identity for point in points}
    with family(settings, launcher, title, key, params, identities) as parent:
        children = list(zip(points, parent.run(points), strict=True))
        summary = Summary(children)
        return parent.conclude(
            summary.result(title, parent),
            summary.brief(),
            children,
            best=summary.ranked[0].values if summary.ranked else {},
            columns=summary.metrics,
            failure=unfinished(children),
        )


def _fixed(every: Sequence[dict[str, Any]], swept: Sequence[str]) -> dict[str, Any]:
    return {
        name: value
        for name, value in every[0].items()
        if name not in swept and all(name in other and other[name] == value for other in every)
    }


class Summary:
    def __init__(self, children: Sequence[Child]) -> None:
        self._children, first = children, children[0][0]
        self._keys = [key for key in first.varied if key != "seed"]
        self._stage, rank_by = STAGES[first.settings.stage], first.settings.rank_by
        self._settings = ranking.settings_of(children)
        self._has_seeds = len({point.settings.seed for point, _ in children}) > 1
        logged = {name for _, record in children if record.finished for name in record.metrics}
        if rank_by is not None and logged and rank_by not in logged:
            warn(f"No run logs rank_by={rank_by}, so it is ignored.{nearest(rank_by, logged)}")
        wanted = dict.fromkeys([rank_by or "", *self._stage.ranks_by, *metrics.MAIN])
        self._main = [name for name in wanted if name in logged]
        # Past the one that ranks, a metric that the swept keys do not move says nothing.
        self.metrics = self._main[:1] + [
            name for name in self._main[1:] if len(children) == 1 or self._moves(name)
        ]
        self.ranked = ranking.ranked(self._settings, self.metrics[0]) if self.metrics else []

    def _moves(self, metric: str) -> bool:
        if not self._keys:
            return ranking.depends_on("seed", self._children, metric)
        by_seed: dict[int, float] = {}
        scores = (pair for setting in self._settings for pair in setting.scores(metric).items())
        return any(by_seed.setdefault(seed, score) != score for seed, score in scores)

    def _verdict(self) -> str:
        (best, *others), metric = self.ranked, self.metrics[0]
        seeds, mean = len(best.scores(metric)), best.mean(metric)
        assert mean is not None
        error = best.error(metric) or None
        score = with_error(mean, error)
        if error:
            score += f" (a mean ± standard error over {seeds} seeds)"
        if not others:
            return f"{best.name} has a {metric} of {score}."
        if not self._moves(metric):
            return f"{metric} is {score} for every setting, so it ranks nothing. Set rank_by."
        extreme = "highest" if metrics.higher_is_better(metric) else "lowest"
        verdict = f"{best.name} has the {extreme} {metric}: {score}."
        if seeds == 1:
            return f"{verdict} With one seed the ranking may be luck: add 'seed=range(5)'."
        if not any(setting.error(metric) for setting in self.ranked):
            return f"{verdict} The seed changes nothing here, so the noise in that is unknown."
        tied = [other.name for other in others if ranking.tied(best, other, metric)]
        test = f"a paired t-test at {ranking.LEVEL:.0%}"
        if not tied:
            return f"{verdict} Every other setting differs from it, by {test}."
        names = "; ".join(tied[:_NAMED_TIES])
        more = f"; and {len(tied) - _NAMED_TIES} more" * (len(tied) > _NAMED_TIES)
        return f"{verdict} These cannot be told from it, by {test}: {names}{more}."

    def _runs_table(self, names: Sequence[str]) -> tuple[list[str], list[list[Any]]]:
        """Setting by setting. A single seed has no rank of its own."""
        places = {id(setting): place for place, setting in enumerate(self.ranked, 1)}
        rest = [setting for setting in self._settings if id(setting) not in places]
        rows = [
            [
                places.get(id(setting)),
                *point.varied.values(),
                *(record.metrics.get(name) if record.finished else None for name in names),
                record.status + " (warned)" * bool(record.warnings),
            ]
            for setting in (*self.ranked, *rest)
            for point, record in setting.children
        ]
        return ["rank", *self._children[0][0].varied, *names, "status"], rows

    def _means_table(self, names: Sequence[str]) -> tuple[list[str], list[list[Any]]]:
        def cell(setting: ranking.Setting, name: str) -> str | None:
            mean = setting.mean(name)
            return None if mean is None else with_error(mean, setting.error(name) or None)

        best, metric = self.ranked[0], self.metrics[0]
        rows = [
            [
                place,
                *setting.values.values(),
                len(setting.scores(metric)),
                *(cell(setting, name) for name in names),
                "best" if setting is best else "tied" * ranking.tied(best, setting, metric),
            ]
            for place, setting in enumerate(self.ranked, 1)
        ]
        return ["rank", *self._keys, "seeds", *names, ""], rows

    def brief(self) -> Report:
        """For the terminal and notebooks."""
        report, names = Report(""), self.metrics[:_PRINTED_METRICS]
        left = [(point, record) for point, record in self._children if not record.finished]
        for point, record in left[:_PRINTED_ROWS]:
            report.paragraph(f"{record.status}: {point.name}: {record.error}")
        by_mean = self._has_seeds and self._keys and self.ranked
        header, rows = self._means_table(names) if by_mean else self._runs_table(names)
        more = len(rows) - _PRINTED_ROWS
        report.table(header, rows[:_PRINTED_ROWS], f"… and {more} more in the report." * (more > 0))
        if self.ranked:
            report.paragraph(self._verdict())
        if warned := sum(bool(record.warnings) for _, record in self._children):
            report.paragraph(f"There were warnings in {warned} of the runs. The report lists them.")
        return report

    def result(self, title: str, parent: Family) -> Result:
        result, report = Result(), Report(title[0].upper() + title[1:])
        finished = [(point, record) for point, record in self._children if record.finished]
        report.paragraph(f"{len(finished)} of {len(self._children)} runs finished.")
        result.add_metrics("sweep", {"runs": len(self._children), "finished": len(finished)})
        add_runs_table(result, "runs.csv", self._children)
        if self.ranked:
            self._add_best(result, report, parent)
            if self._stage.summarises:
                function(self._stage.summarises)(finished, parent.store, report, result)
            self._add_plots(report, finished)
        if self.ranked and self._has_seeds:
            report.heading("Over the seeds")
            report.table(*self._means_table(self.metrics), "Each is a mean ± standard error.")
        report.heading("All runs")
        report.table(*self._runs_table(self.metrics), "runs.csv holds every metric.")
        add_troubles(report, self._children)
        result.files["report.html"] = report.html()
        return result

    def _add_best(self, result: Result, report: Report, parent: Family) -> None:
        best = self.ranked[0]
        point, record = next(child for child in best.children if child[1].finished)
        report.heading("The best setting")
        report.paragraph(self._verdict())
        for text in dict.fromkeys(text for _, one in best.children for text in one.warnings):
            report.paragraph(f"It warned: {text}")
        for name in self._main:
            scores = {name: best.mean(name), f"{name}_se": best.error(name)}
            result.add_metrics("best", {k: v for k, v in scores.items() if v is not None})
        result.files["best.yaml"] = point.settings.to_yaml().encode()
        name = "bandit.png" if self.metrics[0].startswith("bandit") else "leader_distribution.png"
        with suppress(StoreError, InputError):  # a plain series has no such figure
            picture = parent.store_of(point).artifact(record.id, name)
            report.figure(picture, f"{name} of {point.name}. Its run id is {record.id}.")

    def _add_plots(self, report: Report, finished: Sequence[Child]) -> None:
        from laserkoop.plots.canvas import png
        from laserkoop.plots.sweeps import against_keys

        swept = self._keys or list(finished[0][0].varied)
        names = [name for name in self.metrics if self._moves(name)][:_MOST_PLOTS]
        if names:
            report.heading("Metrics against the swept keys")
        for name in names:
            keys = [key for key in swept if ranking.depends_on(key, finished, name)] or swept
            over = ["seed"] * bool(self._keys and self._has_seeds)
            over += ["the keys not on its axes"] * (len(keys) > 2)
            spread = f" Each value is a mean ± standard deviation over {' and '.join(over)}."
            # A key that does not move the metric would only repeat its values.
            seen = {
                repr([point.varied.get(key) for key in (*keys, "seed")]): (point.varied, score)
                for point, record in finished
                if (score := record.metrics.get(name)) is not None
            }
            caption = f"{name} against {' and '.join(keys)}.{spread * bool(over)}"
            report.figure(png(against_keys(name, list(seen.values()), keys)), caption)
