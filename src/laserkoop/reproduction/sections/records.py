"""What went wrong, and every fit and game as a table to work from."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from laserkoop.bandit.result import BanditResult
from laserkoop.experiment.execution.point import Child
from laserkoop.experiment.execution.tables import add_runs_table
from laserkoop.reproduction.evidence import Fit, Judged
from laserkoop.reproduction.gathering import BASELINES
from laserkoop.reproduction.page import Page


def write_failures(page: Page, runs: Sequence[Child]) -> None:
    failures = [(point.name, run.error or run.status) for point, run in runs if not run.finished]
    if failures := failures + page.evidence.failures:
        page.heading("Runs that did not finish")
        page.paragraph("Every count and figure in this report leaves these out.")
        page.table(["run", "error"], failures)


def write(page: Page, runs: Sequence[Child]) -> None:
    evidence, result = page.evidence, page.result
    add_runs_table(result, "runs.csv", runs)
    fits = [
        {
            "model": case.recipe.label,
            "detuning_ghz": case.detuning_ghz,
            "seed": seed,
            **_of_fit(fit),
        }
        for case in (*page.plan.paper_cases, *page.plan.further_cases)
        for seed, fit in evidence.fits.get(case, {}).items()
    ]
    fits += [
        {"model": "lasers", "detuning_ghz": detuning, "seed": seed, **_of_series(one)}
        for detuning in page.plan.detunings
        for seed, one in evidence.judged(None, detuning).items()
    ]
    games = [
        {"player": player, "hit_1": arms[0], "hit_2": arms[1], "seed": seed}
        | _of_game(game, steered=player not in BASELINES)
        for player, arms in sorted(evidence.games)
        for seed, game in evidence.played(player, arms).items()
    ]
    for name, rows in (("fits.csv", fits), ("games.csv", games)):
        header = list(dict.fromkeys(key for row in rows for key in row))
        result.add_table(name, header, ([row.get(key) for key in header] for row in rows))
    result.add_table("warnings.csv", ["run", "warning"], evidence.warnings)
    page.heading("Files and warnings")
    page.paragraph(
        f"MLflow holds {len(runs)} of these fits and games as child runs, each with its config "
        "and figures; runs.csv lists them. Beside this report are claims.csv, fits.csv and "
        f"games.csv, which hold every seed, and warnings.csv, which holds "
        f"{len(evidence.warnings)} warnings."
    )
    sources = Counter(name.partition(", seed")[0] for name, _ in evidence.warnings)
    last = {name.partition(", seed")[0]: text for name, text in evidence.warnings}
    if sources:
        page.table(["from", "warnings", "the last"], ([s, n, last[s]] for s, n in sources.items()))


def _of_game(game: BanditResult, steered: bool) -> dict[str, float]:
    """A player with no Δκ has no time at which it settles."""
    return {k: v for k, v in game.summary().items() if steered or k.startswith(("atr", "p"))}


def _of_series(one: Judged) -> dict[str, Any]:
    row: dict[str, Any] = {
        "leader_share": one.leader_share,
        "dropout_share": one.dropout_share,
        "spells": len(one.spells),
        "spell_peak_share": one.near_delay_share,
        "shift_sign": one.shift.sign,
        **{f"shift_{name}": value for name, value in one.shift._asdict().items()},
    }
    if one.decay:
        row |= {
            "power_law": one.decay.is_power_law,
            "exponent": one.decay.law.exponent,
            "exponent_se": one.decay.law.exponent_se,
            "fitted_spells": one.decay.spells,
            "log_likelihood_ratio": one.decay.preference,
            "misfit": one.decay.misfit,
        }
    if one.bump:
        row |= {f"bump_{name}": value for name, value in one.bump._asdict().items()}
    return row


def _of_fit(fit: Fit) -> dict[str, Any]:
    return {
        **{f"ks_{name}": value for name, value in fit.ks.items()},
        **{f"ks_{name}_floor": value for name, value in fit.floor.items()},
        "training_ks": fit.training_ks,
        "restart_rate": fit.restart_rate,
        "terms": fit.terms,
        "noise_ratio": fit.noise_ratio,
        "classifier_accuracy": fit.accuracy,
        "classifier_accuracy_floor": fit.accuracy_floor,
        **_of_series(fit.sample),
    }
