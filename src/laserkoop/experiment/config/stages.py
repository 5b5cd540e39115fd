"""The one table of what each stage needs, does and ranks by. It imports nothing heavy."""

from importlib import import_module
from typing import Any, NamedTuple


class Stage(NamedTuple):
    """Functions are named as MODULE:NAME, so that a command imports only those that it runs."""

    summary: str  # its line in the manual
    needs: tuple[str, ...]  # of "data", "model", "unseen" and "bandit", and any group of its own
    parts: tuple[str, ...] = ()  # in experiment.stages: each adds to a run's result in turn
    ranks_by: tuple[str, ...] = ()  # the first that is logged ranks a sweep
    summarises: str = ""  # in experiment.stages: adds to a sweep's report
    driver: str = ""  # in laserkoop: runs a whole family in place of `parts`


_DATA, _FIT, _EVALUATE = "simulate:simulate", "fit:fit", "evaluate:evaluate"
_DESCRIBE, _PLAY = "simulate:describe", "bandit:play"
_DISTANCES = ("ks/leader", "ks/marginal")

STAGES = {
    "simulate": Stage(
        "make or read the data; its leader and spell distributions",
        needs=("data",),
        parts=(_DATA, _DESCRIBE),
        ranks_by=("data/leader_share", "data/leader_share_1", "data/samples"),
    ),
    "fit": Stage(
        "... then preprocess it and fit a model",
        needs=("data", "model"),
        parts=(_DATA, _FIT, _DESCRIBE),
        ranks_by=("model/training_ks",),
    ),
    "evaluate": Stage(
        "... then sample the model and compare it with unseen data",
        needs=("data", "model", "unseen"),
        parts=(_DATA, _FIT, _EVALUATE),
        ranks_by=_DISTANCES,
    ),
    "bandit": Stage(
        "play the bandit with the lasers and with their models",
        needs=("bandit",),
        parts=(_PLAY,),
        ranks_by=("bandit/model/atr", "bandit/laser/atr"),
    ),
    "all": Stage(
        "evaluate and bandit in one run (the default)",
        needs=("data", "model", "unseen", "bandit"),
        parts=(_DATA, _FIT, _EVALUATE, _PLAY),
        ranks_by=_DISTANCES,
    ),
    "dynamics": Stage(
        "spectrum, autocorrelation, synchronisation and the Lyapunov exponent",
        needs=("data", "dynamics"),
        parts=("dynamics:dynamics",),
        ranks_by=(
            "dynamics/lyapunov_per_ns",
            "dynamics/bandwidth_ghz",
            "dynamics/bandwidth",
            "dynamics/mean",
        ),
        summarises="bifurcation:summarise",
    ),
    "tune": Stage(
        "search hyperparameters with Optuna",
        needs=("data", "model", "tune"),
        driver="experiment.tuning.search:run_tuning",
    ),
    "paper": Stage(
        "every figure and table of the paper, and a report",
        needs=("data", "model", "paper"),
        driver="reproduction.run:run_paper",
    ),
}


def function(name: str, package: str = "laserkoop.experiment.stages") -> Any:
    """What an entry of the table names."""
    module, _, attribute = name.partition(":")
    return getattr(import_module(f"{package}.{module}"), attribute)
