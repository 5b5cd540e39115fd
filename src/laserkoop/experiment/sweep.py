"""A multirun: one parent run, a child for each point, and their summary."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from statistics import mean, stdev
from typing import Any

from laserkoop.cli import terminal
from laserkoop.experiment.caching import fingerprints
from laserkoop.experiment.execution.family import Point, family, raise_if_unfinished
from laserkoop.experiment.execution.launching import Launcher
from laserkoop.experiment.results import metrics
from laserkoop.experiment.results.report import Report
from laserkoop.experiment.results.result import Result, RunRecord
from laserkoop.experiment.tracking.settings import StoreError
from laserkoop.experiment.tracking.store import Store
from laserkoop.plots.canvas import png
from laserkoop.plots.sweeps import against_keys
from laserkoop.problems import nearest, warn

Run = tuple[Point, RunRecord]
_MOST_PLOTS = 8
_TABLE_METRICS = 4
_PRINTED_ROWS = 30


def run_sweep(points: Sequence[Point], launcher: Launcher) -> None:
    settings, keys = points[0].settings, list(points[0].varied)
    # Only what the sweep holds fixed names it, so that adding values extends the same parent.
    every = [point.settings.params() for point in points]
    fixed = {
        name: value
        for name, value in every[0].items()
        if name not in keys and all(name in other and other[name] == value for other in every)
    }
    title = f"sweep of {' × '.join(keys) or 'one point'}"
    key = fingerprints.fingerprint(fixed, sorted(keys))
    identities = {point.settings.identity for point in points}
    with family(settings, launcher, title, key, fixed, identities) as parent:
        records = parent.run(points)
        summary = Summary(list(zip(points, records, strict=True)), settings.rank_by)
        parent.store.log(parent.parent_id, summary.result(title, parent.store))
        summary.print()
        terminal.where_to_look(parent.store, parent.parent_id, "report.html")
        raise_if_unfinished(records)


def add_runs_table(result: Result, name: str, runs: Sequence[Run]) -> None:
    """A CSV of every run: what varied, how it ended, and all its metrics."""
    keys = list(dict.fromkeys(key for point, _ in runs for key in point.varied))
    names = sorted({name for _, record in runs for name in record.metrics})
    rows = (
        [
            *map(point.varied.get, keys),
            record.status,
            *map(record.metrics.get, names),
            record.id,
            record.error,
            " ".join(record.warnings),
        ]
        for point, record in runs
    )
    result.add_table(name, [*keys, "status", *names, "run_id", "error", "warnings"], rows)


def add_troubles(report: Report, runs: Sequence[Run]) -> None:
    """List the runs that did not finish, and those that warned."""
    if unfinished := [(p.name, r.status, r.error) for p, r in runs if not r.finished]:
        report.heading("Runs that did not finish")
        report.table(["run", "status", "error"], unfinished)
    if warned := [(point.name, text) for point, record in runs for text in record.warnings]:
        report.heading("Warnings")
        report.table(["run", "warning"], warned)


class Summary:
    def __init__(self, runs: Sequence[Run], rank_by: str | None) -> None:
        self._runs, self._keys = runs, list(runs[0][0].varied)
        logged = {name for _, record in runs if record.finished for name in record.metrics}
        if rank_by is not None and logged and rank_by not in logged:
            warn(f"No run logs rank_by={rank_by}, so it is ignored.{nearest(rank_by, logged)}")
        main = [name for name in dict.fromkeys([rank_by, *metrics.MAIN]) if name and name in logged]
        scores = [record.metrics for _, record in runs if record.finished]
        # Past the one that ranks, a metric that is the same in every run says nothing.
        self._metrics = main[:1] + [
            name for name in main[1:] if len(scores) == 1 or len({s.get(name) for s in scores}) > 1
        ]
        self._ranked = sorted(runs, key=self._rank)

    def _rank(self, run: Run) -> tuple[bool, float]:
        record = run[1]
        if not record.finished or self._metrics[0] not in record.metrics:
            return True, 0.0
        score = record.metrics[self._metrics[0]]
        return False, -score if metrics.higher_is_better(self._metrics[0]) else score

    def _table(self, count: int) -> tuple[list[str], list[list[Any]]]:
        names = self._metrics[:count]
        rows = [
            [
                rank if record.finished else None,
                *point.varied.values(),
                *(record.metrics.get(name) if record.finished else None for name in names),
                record.status + " (warned)" * bool(record.warnings),
            ]
            for rank, (point, record) in enumerate(self._ranked, 1)
        ]
        return ["rank", *self._keys, *names, "status"], rows

    def _over_seeds(self) -> tuple[list[str], list[list[Any]]] | None:
        """The other keys' values ranked by their mean, since one seed's rank is partly luck."""
        keys = [key for key in self._keys if key != "seed"]
        if not self._metrics or len(keys) in (0, len(self._keys)):
            return None
        metric, groups = self._metrics[0], defaultdict(list)
        for point, record in self._runs:
            if record.finished and metric in record.metrics:
                values = [point.varied[key] for key in keys]
                groups[repr(values)].append((values, record.metrics[metric]))
        rows: list[list[Any]] = []
        for group in groups.values():
            scores = [score for _, score in group]
            rows.append(
                [*group[0][0], len(scores), mean(scores), stdev(scores) if scores[1:] else None]
            )
        rows.sort(key=lambda row: row[-2], reverse=metrics.higher_is_better(metric))
        return [*keys, "seeds", f"mean {metric}", "standard deviation"], rows

    def print(self) -> None:
        for point, record in self._runs:
            if not record.finished:
                terminal.line(f"{record.status}: {point.name}: {record.error}")
        header, rows = self._table(_TABLE_METRICS)
        terminal.table(header, rows[:_PRINTED_ROWS])
        if len(rows) > _PRINTED_ROWS:
            terminal.line(f"… and {len(rows) - _PRINTED_ROWS} more in the report and runs.csv.")
        if means := self._over_seeds():
            terminal.table(means[0], means[1][:_PRINTED_ROWS])

    def result(self, title: str, store: Store) -> Result:
        result, report = Result(), Report(title[0].upper() + title[1:])
        finished = [(point, record) for point, record in self._runs if record.finished]
        report.paragraph(f"{len(finished)} of {len(self._runs)} runs finished.")
        result.add_metrics("sweep", {"runs": len(self._runs), "finished": len(finished)})
        add_runs_table(result, "runs.csv", self._runs)
        if finished:
            self._add_best(result, report, store)
            self._add_plots(report, finished)
        if means := self._over_seeds():
            report.heading("Over the seeds")
            report.table(*means)
        report.heading("All runs")
        report.table(*self._table(len(self._metrics)), "runs.csv holds every metric.")
        add_troubles(report, self._runs)
        result.files["report.html"] = report.html()
        return result

    def _add_best(self, result: Result, report: Report, store: Store) -> None:
        (point, best), metric = self._ranked[0], self._metrics[0]
        extreme = "highest" if metrics.higher_is_better(metric) else "lowest"
        report.heading("The best run")
        report.paragraph(f"{point.name} has the {extreme} {metric}. Its run id is {best.id}.")
        for text in best.warnings:
            report.paragraph(f"It warned: {text}")
        scores = {name: best.metrics[name] for name in self._metrics if name in best.metrics}
        report.table(["metric", "value"], scores.items())
        result.add_metrics("best", scores)
        result.files["best.yaml"] = point.settings.to_yaml().encode()
        name = "bandit.png" if metric.startswith("bandit") else "leader_distribution.png"
        with suppress(StoreError):  # a plain series has no such figure
            report.figure(store.artifact(best.id, name), f"{name} of the best run.")

    def _add_plots(self, report: Report, finished: Sequence[Run]) -> None:
        keys = [key for key in self._keys if key != "seed"] or self._keys
        if not keys:
            return
        report.heading("Metrics against the swept keys")
        over = ["seed"] * (keys != self._keys) + ["the keys not on its axes"] * (len(keys) > 2)
        spread = f" Each value is a mean ± standard deviation over {' and '.join(over)}." * bool(
            over
        )
        for name in self._metrics[:_MOST_PLOTS]:
            seen = [(p.varied, r.metrics[name]) for p, r in finished if name in r.metrics]
            caption = f"{name} against {' and '.join(keys)}.{spread}"
            report.figure(png(against_keys(name, seen, keys)), caption)
