"""A family's children as a table, and those of them that had trouble."""

from collections.abc import Sequence

from laserkoop.experiment.execution.point import Child
from laserkoop.experiment.results.report import Report
from laserkoop.experiment.results.result import Result


def add_runs_table(result: Result, name: str, runs: Sequence[Child]) -> None:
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


def add_troubles(report: Report, runs: Sequence[Child]) -> None:
    """List the runs that did not finish, and those that warned."""
    if unfinished := [(p.name, r.status, r.error) for p, r in runs if not r.finished]:
        report.heading("Runs that did not finish")
        report.table(["run", "status", "error"], unfinished)
    if warned := [(point.name, text) for point, record in runs for text in record.warnings]:
        report.heading("Warnings")
        report.table(["run", "warning"], warned)
