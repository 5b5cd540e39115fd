"""A single run's main metrics: the data's or the lasers' beside the model's."""

from collections.abc import Mapping

from laserkoop.experiment.results.report import Report, with_error

_LASERS, _PLAYERS = range(1, 65), ("laser", "model")
# A label, then the metric of the data or lasers and that of the model.
_ROWS = (
    ("delay (ns)", "data/delay_ns", ""),
    ("apparent skew (ps)", "data/apparent_skew_ps", ""),
    ("leader share", "data/leader_share", "model/leader_share"),
    *(
        (f"laser {n}'s share of the lead", f"data/leader_share_{n}", f"model/leader_share_{n}")
        for n in _LASERS
    ),
    ("peak shift", "data/peak_shift", "model/peak_shift"),
    ("spell exponent", "data/spell_exponent", "model/spell_exponent"),
    ("share of spells near τ", "data/spell_peak_share", "model/spell_peak_share"),
    ("KS from unseen data, lead", "ks/leader_floor", "ks/leader"),
    ("KS from unseen data, spells", "ks/spells_floor", "ks/spells"),
    ("KS from unseen data, marginals", "ks/marginal_floor", "ks/marginal"),
    ("classifier's accuracy", "model/classifier_accuracy_floor", "model/classifier_accuracy"),
    ("noise, over the training data's", "", "model/noise_ratio"),
    ("KS from training data", "", "model/training_ks"),
    ("share of steps with A indefinite", "", "model/indefinite_share"),
    ("autocorrelation error", "", "model/autocorrelation_error"),
    ("samples", "data/samples", ""),
    ("terms", "", "model/terms"),
    ("bandit ATR", "bandit/laser/atr", "bandit/model/atr"),
    ("bandit ACT (plays)", "bandit/laser/act", "bandit/model/act"),
    ("correct in the last 100 plays", *(f"bandit/{s}/final_correct_rate" for s in _PLAYERS)),
    *((f"bandit p̄{n}", f"bandit/laser/p{n}", f"bandit/model/p{n}") for n in _LASERS),
    ("ATR of Thompson sampling", "bandit/thompson/atr", ""),
    ("ATR of UCB1", "bandit/ucb1/atr", ""),
    ("Lyapunov exponent (per ns)", "dynamics/lyapunov_per_ns", ""),
    ("bandwidth (GHz)", "dynamics/bandwidth_ghz", ""),
    ("delay signature, at τ", "dynamics/delay_signature", ""),
    ("the same at the round trip", "dynamics/round_trip_signature", ""),
    ("synchrony", "dynamics/synchrony", ""),
)


def overview(metrics: Mapping[str, float], data_label: str) -> Report:
    def cell(name: str) -> str | None:
        return with_error(metrics[name], metrics.get(f"{name}_se")) if name in metrics else None

    rows = [[label, *map(cell, names)] for label, *names in _ROWS]
    columns = [0] + [place for place in (1, 2) if any(row[place] for row in rows)]
    header, report = ["", data_label, "model"], Report("")
    if filled := [[row[c] for c in columns] for row in rows if any(row[1:])]:
        report.table([header[c] for c in columns], filled)
    return report
