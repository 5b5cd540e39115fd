"""Which metrics summarise and rank runs."""

from collections.abc import Collection

from laserkoop.problems import InputError, nearest

# In the order in which they rank runs: the first that any run has is the one.
MAIN = (
    "ks/leader",
    "ks/marginal",
    "bandit/model/atr",
    "bandit/laser/atr",
    "model/training_ks",
    "data/leader_share",
    "ks/spells",
    "model/leader_share",
    "bandit/model/act",
    "bandit/laser/act",
    "model/autocorrelation_error",
    "model/terms",
    "data/peak_shift",
    "data/spell_exponent",
    "data/spell_peak_share",
    "data/samples",
)


def higher_is_better(metric: str) -> bool:
    return metric.endswith(("/atr", "/correct_rate", "/leader_share", "/samples"))


def check_logged(key: str, metric: str, logged: Collection[str]) -> None:
    if metric not in logged:
        raise InputError(f"is {metric}, which these runs do not log.{nearest(metric, logged)}", key)
