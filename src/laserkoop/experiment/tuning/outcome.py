"""Who won a study, and what can be said of it."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev
from typing import Any

from optuna.trial import TrialState

from laserkoop.experiment import ranking
from laserkoop.experiment.config.composer import Values
from laserkoop.experiment.config.settings import Settings
from laserkoop.experiment.ranking import Setting
from laserkoop.experiment.results.report import Report, with_error
from laserkoop.experiment.tracking.settings import RunsFailed
from laserkoop.experiment.tuning.goal import Goal
from laserkoop.experiment.tuning.race import Entrant

_PRINTED_FRONT = 10
_TITLES = {"start": "start", "tuned": "tuned", "runner_up": "runner-up"}


class Outcome:
    """`start` is the config's own entrant, if it ran. `checks` are set once they have run."""

    def __init__(
        self,
        goal: Goal,
        settings: Settings,
        start_values: Values,
        entrants: Sequence[Entrant],
        start: Entrant | None,
    ) -> None:
        self.goal, self.entrants, self.start = goal, entrants, start
        self._settings, self._start_values = settings, start_values
        self.checks: dict[str, Setting] = {}
        # A small space proposes one setting many times.
        furthest: dict[str, Entrant] = {}
        for one in entrants:
            if len(one.children) > len(furthest.setdefault(one.identity, one).children):
                furthest[one.identity] = one
        self.distinct = [one for one in furthest.values() if goal.scored(one)]
        finished = [one for one in self.distinct if one.state == TrialState.COMPLETE]
        if not any(goal.scored(one) for one in entrants if one.trial) or not finished:
            failed = next(one for one in entrants if one.state == TrialState.FAIL)
            raise RunsFailed(f"No trial finished. The first failed with: {failed.error_text}")
        finished.sort(key=lambda one: (goal.losses(one), one is not start))
        self.front = [one for one in finished if not goal.dominated(one, finished)]
        self.winner, self.runner_up = finished[0], None
        # The best of many flatters itself, so a lead within the noise is no reason to move.
        contested = settings.tune.seeds > 1 and any(one is start for one in finished[1:])
        if start and contested and ranking.tied(self.winner, start, goal.metric):
            self.winner, self.runner_up = start, self.winner

    def to_check(self) -> dict[str, Values]:
        """Overrides by label."""
        tuned = {} if self.winner is self.start else self.winner.values
        others = {"runner_up": self.runner_up.values} if self.runner_up else {}
        return {"start": {}, "tuned": tuned, **others}

    def gains(self, label: str) -> list[float]:
        """Over the start, on each unseen seed. More is better."""
        start, other = (self.checks[one].scores(self.goal.metric) for one in ("start", label))
        sign = 1 if self.goal.maximize else -1
        return [sign * (other[seed] - start[seed]) for seed in start if seed in other]

    def metrics(self) -> dict[str, float]:
        scores = {f"{x}_score": self.checks[x].mean(self.goal.metric) for x in ("start", "tuned")}
        scores["search_score"] = self.winner.mean(self.goal.metric)
        if gains := self.gains("tuned"):
            scores |= {"gain": fmean(gains), "gain_se": _error(gains)}
        return {name: score for name, score in scores.items() if score is not None}

    def brief(self) -> Report:
        report = Report("")
        self.summarise(report, _PRINTED_FRONT)
        return report

    def summarise(self, report: Report, front_rows: int = 0) -> None:
        report.table(
            *self._comparison(),
            "Means ± standard errors over seeds. The best of many trials flatters itself, so trust "
            "the unseen data.",
        )
        if self.goal.several and front_rows:
            more = ". pareto.csv has the rest" * (len(self.front) > front_rows)
            report.table(*self.listed(self.front[:front_rows]), f"The Pareto front{more}.")
        for paragraph in self._verdict():
            report.paragraph(paragraph)

    def listed(self, entrants: Sequence[Entrant]) -> tuple[list[str], list[list[Any]]]:
        rows = [
            [one.number, one.name, len(one.children), *(_mean(one, m) for m in self.goal.metrics)]
            for one in entrants
        ]
        return ["trial", "setting", "seeds", *self.goal.metrics], rows

    def _comparison(self) -> tuple[list[str], list[list[Any]]]:
        entrants = {"start": self.start, "tuned": self.winner, "runner_up": self.runner_up}
        if self.winner is self.start and self.runner_up:
            del entrants["tuned"]
        shown = {label: entrants[label] for label in self.checks if label in entrants}
        params = self._settings.params()
        columns = [
            params | self._start_values if one is self.start or one is None else one.values
            for one in shown.values()
        ]
        keys = dict.fromkeys(key for one in shown.values() if one for key in one.values)
        if len(keys) == 0:
            keys = dict.fromkeys(self.entrants[0].values)
        rows: list[list[Any]] = [[key, *(_cell(one, key) for one in columns)] for key in keys]
        for metric in self.goal.metrics:
            rows.append([f"{metric} in the search", *(_mean(o, metric) for o in shown.values())])
            unseen = (_mean(self.checks[label], metric) for label in shown)
            rows.append([f"{metric} on unseen data", *unseen])
        return ["", *(_TITLES[label] for label in shown)], rows

    def _verdict(self) -> list[str]:
        said = []
        if self.goal.several:
            said.append(f"{self.goal.metric}, the first metric, chooses the winner.")
        if self.winner is not self.start:
            said.append(self._on_unseen("tuned", "the winner"))
        elif self.runner_up:
            said.append(
                "No trial beat the starting point by more than the noise, so it is the winner. "
                "The runner-up is in best_mean.yaml."
            )
            said.append(self._on_unseen("runner_up", "the runner-up"))
        else:
            said.append("No trial beat the starting point, so it is the winner.")
        if self._settings.tune.seeds == 1:
            said.append("The search had one seed, so its ranking may be luck: raise tune.seeds.")
        if not self._settings.data.simulated:
            said.append(
                "The seeds vary the fit and its sample only. The unseen data is the one held-out "
                "end of the recording, whose own luck these errors leave out."
            )
        trials = [one for one in self.entrants if one.trial]
        if failed := [one for one in trials if one.state == TrialState.FAIL]:
            said.append(
                f"{len(failed)} of {len(trials)} trials failed. The first: {failed[0].error_text}"
            )
        return said

    def _on_unseen(self, label: str, who: str) -> str:
        gains, opening = self.gains(label), f"On data that the search never saw, {who}"
        if not gains:
            return f"{opening} and the starting point have no finished seed in common."
        gain, wins = fmean(gains), sum(gain > 0 for gain in gains)
        figures = f"It gains {with_error(gain, _error(gains))}, and is better in {wins} of "
        figures += f"{len(gains)} seeds."
        keep = " On average it is worse, so keep the starting values." * (gain < 0)
        if len(gains) == 1:
            return f"{opening} has one seed, which cannot tell a gain from noise. {figures}{keep}"
        test = f"(a paired t-test at {ranking.LEVEL:.0%})"
        if ranking.tied(self.checks[label], self.checks["start"], self.goal.metric):
            judged = "does not beat the starting point by more than the noise"
            keep += " A larger tune.check_seeds may tell." * (gain > 0)
        elif gain > 0:
            judged = "beats the starting point by more than the noise"
        else:
            judged = "loses to the starting point by more than the noise"
        return f"{opening} {judged} {test}. {figures}{keep}"


def _error(gains: Sequence[float]) -> float | None:
    return stdev(gains) / math.sqrt(len(gains)) if len(gains) > 1 else None


def _mean(setting: Setting | None, metric: str) -> str | None:
    if setting is None or (mean := setting.mean(metric)) is None:
        return None
    return with_error(mean, setting.error(metric))


def _cell(values: Values, key: str) -> Any:
    """A null value is not a key that the option lacks."""
    return "null" if key in values and values[key] is None else values.get(key)
