"""What a search found, for the store, the report and the terminal."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from laserkoop.experiment.config.settings import Settings
from laserkoop.experiment.execution.point import Child, Point
from laserkoop.experiment.execution.tables import add_runs_table, add_troubles
from laserkoop.experiment.results.report import Report
from laserkoop.experiment.results.result import Result
from laserkoop.plots.canvas import png
from laserkoop.plots.sweeps import search_history


@dataclass(frozen=True)
class Outcome:
    metric: str
    maximize: bool
    trials: list[Child]
    winner: Point
    start: Settings
    tuned: Settings
    checks: dict[str, list[Child]]  # of "start" and "tuned", on unseen data

    def _scores(self, runs: list[Child]) -> list[tuple[Point, float]]:
        scored = [(p, r) for p, r in runs if r.finished and self.metric in r.metrics]
        return [(point, record.metrics[self.metric]) for point, record in scored]

    def _checked(self) -> dict[str, list[float]]:
        return {label: [s for _, s in self._scores(runs)] for label, runs in self.checks.items()}

    def _search_score(self) -> float:
        return next(score for point, score in self._scores(self.trials) if point is self.winner)

    def _is_start(self, point: Point) -> bool:
        return point.varied.items() <= self.start.params().items()

    def _comparison(self) -> tuple[list[str], list[list[Any]]]:
        start = self.start.params()
        rows = [[key, start[key], value] for key, value in self.winner.varied.items()]
        at_start = [s for p, s in self._scores(self.trials[:1]) if self._is_start(p)]
        rows.append(
            [f"{self.metric} in the search", next(iter(at_start), None), self._search_score()]
        )
        unseen = [_mean_and_spread(scores) for scores in self._checked().values()]
        rows.append([f"{self.metric} on unseen data", *unseen])
        return ["", "start", "tuned"], rows

    def _verdict(self) -> str:
        failed = sum(not record.finished for _, record in self.trials)
        return self._judgement() + f" {failed} of {len(self.trials)} trials failed." * bool(failed)

    def _judgement(self) -> str:
        if self._is_start(self.winner):
            return "No trial beat the starting point, so it is the winner."
        start, tuned = (
            {p.settings.seed: s for p, s in self._scores(r)} for r in self.checks.values()
        )
        seeds, sign = start.keys() & tuned.keys(), 1 if self.maximize else -1
        wins = sum(sign * (tuned[seed] - start[seed]) > 0 for seed in seeds)
        verdict = (
            f"On data that the search never saw, the winner beats the starting point in {wins} of "
            f"{len(seeds)} seeds."
        )
        if sign * sum(tuned[seed] - start[seed] for seed in seeds) < 0:
            verdict += " On average it is worse, so keep the starting values."
        return verdict

    def brief(self) -> Report:
        report = Report("")
        report.table(*self._comparison())
        report.paragraph(self._verdict())
        return report

    def result(self) -> Result:
        result, report = Result(), Report(f"Tuning of {self.metric}")
        result.add_metrics("tune", {"search_score": self._search_score()})
        for label, checked in self._checked().items():
            if checked:
                result.add_metrics("tune", {f"{label}_score": float(np.mean(checked))})
        result.files["best.yaml"] = self.tuned.to_yaml().encode()
        checks = [run for runs in self.checks.values() for run in runs]
        add_runs_table(result, "trials.csv", self.trials)
        add_runs_table(result, "checks.csv", checks)

        report.paragraph(self._verdict())
        report.table(
            *self._comparison(),
            "The best of many trials flatters itself, so trust the last row: a mean ± standard "
            "deviation over seeds.",
        )
        scores = [(point.varied, score) for point, score in self._scores(self.trials)]
        report.heading("The search")
        report.figure(
            png(search_history(self.metric, scores, self.maximize)), "Every finished trial."
        )
        ranked = sorted(scores, key=lambda trial: trial[1], reverse=self.maximize)
        keys = list(self.winner.varied)
        report.table([*keys, self.metric], ([*map(v.get, keys), score] for v, score in ranked))
        report.heading("best.yaml")
        report.code(self.tuned.to_yaml())
        add_troubles(report, [*self.trials, *checks])
        result.files["report.html"] = report.html()
        return result


def _mean_and_spread(scores: list[float]) -> str | None:
    if not scores:
        return None
    return f"{np.mean(scores):.4g}" + (f" ± {np.std(scores, ddof=1):.2g}" if scores[1:] else "")
