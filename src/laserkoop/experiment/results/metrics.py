"""Which metrics summarise and rank runs."""

import re
from collections.abc import Collection

from laserkoop.problems import InputError, nearest

# The columns of a summary, after the stage's own `ranks_by`.
MAIN = (
    "ks/leader",
    "ks/marginal",
    "bandit/model/atr",
    "bandit/laser/atr",
    "bandit/laser/final_correct_rate",
    "bandit/thompson/atr",
    "bandit/ucb1/atr",
    "model/classifier_accuracy",
    "model/noise_ratio",
    "model/training_ks",
    "data/leader_share",
    "data/leader_share_1",
    "ks/spells",
    "model/leader_share",
    "bandit/model/act",
    "bandit/laser/act",
    "model/autocorrelation_error",
    "model/terms",
    "data/peak_shift",
    "data/spell_exponent",
    "data/spell_peak_share",
    "dynamics/lyapunov_per_ns",
    "dynamics/bandwidth_ghz",
    "dynamics/delay_signature",
    "data/samples",
)
_HIGHER = re.compile(
    r"(/atr|correct_rate|/leader_share(_\d+)?|/samples|/lyapunov_per_ns|/bandwidth_ghz)$"
)


def higher_is_better(metric: str) -> bool:
    return bool(_HIGHER.search(metric))


def check_logged(key: str, metric: str, logged: Collection[str]) -> None:
    if metric not in logged:
        raise InputError(f"is {metric}, which these runs do not log.{nearest(metric, logged)}", key)
