"""Each searched key's share in the variance of a score.

Optuna's evaluators leave out pruned trials, and fANOVA leaves out keys that only some options
have. So the variance is first split into that between options and that within each.
"""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean, pvariance

import optuna

from laserkoop.experiment.tuning.study import quiet

Scored = tuple[optuna.Trial, float]


def importances(trials: Sequence[Scored]) -> dict[str, float]:
    """By Optuna's name, largest first. They add up to 1, or are none if the scores are alike."""
    branches: dict[str, list[Scored]] = defaultdict(list)
    for trial, score in trials:
        branches[repr([trial.params[name] for name in _names(trial, groups=True)])].append(
            (trial, score)
        )
    means = [(t, fmean(s for _, s in some)) for some in branches.values() for t, _ in some]
    squares = dict.fromkeys((name for trial, _ in trials for name in trial.params), 0.0)
    for some, groups in [(means, True), *((some, False) for some in branches.values())]:
        for name, part in _squares(some, groups).items():
            squares[name] += part
    total = sum(squares.values())
    ranked = sorted(squares.items(), key=lambda item: -item[1])
    return {name: part / total for name, part in ranked} if total else {}


def _names(trial: optuna.Trial, groups: bool) -> list[str]:
    return [name for name in trial.params if ("." not in name) == groups]


def _squares(trials: Sequence[Scored], groups: bool) -> dict[str, float]:
    """The scores' sum of squares, shared out among the groups or among the keys."""
    scores = [score for _, score in trials]
    if not (variance := pvariance(scores) if scores else 0.0):
        return {}
    # The forest takes scores that differ by very little for equal.
    low, span = min(scores), max(scores) - min(scores)
    with quiet(), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        study = optuna.create_study()
        study.add_trials(
            optuna.trial.create_trial(
                params=trial.params, distributions=trial.distributions, value=(score - low) / span
            )
            for trial, score in trials
        )
        shares = optuna.importance.get_param_importances(
            study,
            evaluator=optuna.importance.FanovaImportanceEvaluator(n_trees=32, seed=0),
            params=_names(trials[0][0], groups),
        )
    return {name: float(share) * len(scores) * variance for name, share in shares.items()}
