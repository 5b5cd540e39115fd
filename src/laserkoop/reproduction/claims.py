"""The paper's claims, each put to every seed."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from laserkoop.bandit.result import BanditResult
from laserkoop.gedmd.selection import FAR
from laserkoop.reproduction import criteria, published
from laserkoop.reproduction.evidence import Evidence, Fit, Judged
from laserkoop.reproduction.plan import (
    ARMS,
    DENSE,
    HIGHPASS,
    LASERS,
    LOWPASS,
    MAIN_GHZ,
    PREPROCESSED,
    RAW,
    Recipe,
)
from laserkoop.reproduction.published import Arms
from laserkoop.reproduction.wording import arms_text, count, ghz, spread, verdict, with_error

COLUMNS: dict[str, Recipe | None] = {"original": None} | {r.label: r for r in PREPROCESSED}
SCORES = {"atr": ("ATR", ".4f"), "act": ("ACT", ".1f"), "p1": ("p̄₁", ".4f"), "p2": ("p̄₂", ".4f")}
MANY_RESTARTS = 0.01
_SAYINGS = {
    ("peak shift", "○"): "the peak of C₁ − C₂ is shifted",
    ("peak shift", "×"): "the peak of C₁ − C₂ is not shifted",
    ("power law", "○"): "spells follow the lasers' power law",
    ("power law", "△"): "spells follow a power law with another exponent",
    ("peak structure", "○"): "spells gather away from the power law",
    ("peak structure", "×"): "spells do not gather away from the power law",
}


class Claim(NamedTuple):
    where: str  # in the paper
    text: str
    outcomes: list[bool]  # one for each seed
    measured: str

    @property
    def verdict(self) -> str:
        return verdict(self.outcomes)


def mark(feature: str, one: Judged, lasers: Judged) -> str:
    """The cell of Table 2 for one series, at a positive detuning."""
    if feature == "peak shift":
        return {1: "○", 0: "×", -1: "−"}[one.shift.sign]
    if feature == "peak structure":
        return "○" if one.bump else "×"
    if one.law is None:
        return "×"
    return "△" if lasers.decay and criteria.exponents_differ(one.law, lasers.decay.law) else "○"


def marks(evidence: Evidence, feature: str, recipe: Recipe | None) -> list[str]:
    lasers = evidence.judged(None)
    return [mark(feature, one, lasers[seed]) for seed, one in evidence.judged(recipe).items()]


def measured(feature: str, judged: list[Judged]) -> str:
    if feature == "peak shift":
        shifted = count(one.shift.sign for one in judged)
        return f"shifted in {shifted}; peak at {spread((one.shift.mode for one in judged), '+.3f')}"
    if feature == "power law":
        exponents = [one.law.exponent for one in judged if one.law]
        passed = f"a power law in {count(one.law for one in judged)}"
        return passed + f", exponent {spread(exponents)}" * bool(exponents)
    lengths = [one.bump.length for one in judged if one.bump]
    found = f"a bump in {count(one.bump for one in judged)}"
    return found + f", at {spread(lengths, '.0f')} ns" * bool(lengths)


def is_unfit(fit: Fit) -> bool:
    """Whether a model fails to describe even its own training data."""
    return fit.training_ks > FAR or fit.restart_rate > MANY_RESTARTS or not len(fit.sample.spells)


def claims(evidence: Evidence) -> list[Claim]:
    """What the paper says in words and marks. `scores` has its numbers."""
    return [*_table(evidence), *_text(evidence), *_appendix(evidence), *_bandit(evidence)]


def _table(evidence: Evidence) -> Iterator[Claim]:
    for feature, row in published.MARKS.items():
        for column, theirs in row.items():
            recipe = COLUMNS[column]
            outcomes = [ours == theirs for ours in marks(evidence, feature, recipe)]
            saying = _SAYINGS[feature, theirs]
            if recipe is None:
                saying = saying.replace("the lasers'", "a")
            text = f"{_subject(recipe)}: {saying}"
            seen = measured(feature, list(evidence.judged(recipe).values()))
            yield Claim("Table 2", text, outcomes, seen)


def _subject(recipe: Recipe | None) -> str:
    return "Lasers" if recipe is None else f"{recipe.adjective.capitalize()} model"


def _text(evidence: Evidence) -> Iterator[Claim]:
    raw = evidence.fitted(RAW).values()
    yield Claim(
        "IV B",
        "A fit to the raw data gives no meaningful model",
        [is_unfit(fit) for fit in raw],
        f"KS from its training data {spread(fit.training_ks for fit in raw)}",
    )
    for recipe in (None, LOWPASS):
        judged = evidence.judged(recipe).values()
        yield Claim(
            "IV C",
            f"{_subject(recipe)}: the spells' peak is the switching with period τ",
            [one.peaks_at_delay for one in judged],
            f"{spread((100 * one.near_delay_share for one in judged), '.1f')} % of spells near τ",
        )


def _appendix(evidence: Evidence) -> Iterator[Claim]:
    for detuning in sorted(evidence.lasers.keys() - {MAIN_GHZ}):
        at = f"at {ghz(detuning)}"
        for recipe in (None, LOWPASS):
            judged, main = evidence.judged(recipe, detuning), evidence.judged(recipe)
            seen = measured("peak shift", list(judged.values()))
            outcomes = [bool(one.shift.sign == np.sign(detuning)) for one in judged.values()]
            text = f"{_subject(recipe)}: the shift has the sign of Δf {at}"
            yield Claim("App. A", text, outcomes, seen)
            if detuning > MAIN_GHZ:
                pairs = [(judged[s].shift.mode, main[s].shift.mode) for s in judged if s in main]
                yield Claim(
                    "App. A",
                    f"{_subject(recipe)}: the shift is larger {at} than at {ghz(MAIN_GHZ)}",
                    [far > abs(near) for far, near in pairs],
                    f"larger by {spread((far - abs(near) for far, near in pairs), '+.3f')}",
                )
        models = list(evidence.judged(LOWPASS, detuning).values())
        yield Claim(
            "App. A",
            f"Low-pass model: spells have a power law and a bump {at}",
            [bool(one.law and one.bump) for one in models],
            f"{measured('power law', models)}; {measured('peak structure', models)}",
        )


def _bandit(evidence: Evidence) -> Iterator[Claim]:
    for lasers in evidence.played(LASERS.label, ARMS[0]).values():
        games = {r: evidence.played(r.label, ARMS[0]) for r in PREPROCESSED}
        for name, form in (("atr", ".3f"), ("act", ".0f")):
            target, ours = score(lasers, name), [score(g, name) for g in games[LOWPASS].values()]
            yield Claim(
                "IV D",
                f"Low-pass model: the lasers' {SCORES[name][0]} at {arms_text(ARMS[0])}",
                [criteria.agree(*target, *one) for one in ours],
                f"{spread((v for v, _ in ours), form)} against {with_error(*target, form)}",
            )
        gaps = [
            {recipe: abs(games[recipe][seed].atr - lasers.atr) for recipe in games}
            for seed in games[LOWPASS]
            if seed in games[DENSE] and seed in games[HIGHPASS]
        ]
        yield Claim(
            "App. B",
            "Of the three models, the low-pass one's ATR is closest to the lasers'",
            [gap[LOWPASS] == min(gap.values()) for gap in gaps],
            "gaps: " + "; ".join(f"{r.label} {spread((g[r] for g in gaps), '.3f')}" for r in games),
        )


def score(result: BanditResult, name: str) -> tuple[float, float]:
    """One of `SCORES`, and its standard error."""
    summary = result.summary()
    return summary[name], summary[f"{name}_se"]


def pooled(games: list[BanditResult], name: str) -> str:
    """The mean and its standard error: over cycles for one game, and else over the seeds."""
    if not games:
        return "–"
    values, errors = np.array([score(game, name) for game in games]).T
    error = values.std(ddof=1) / np.sqrt(len(games)) if len(games) > 1 else errors[0]
    return with_error(values.mean(), error, SCORES[name][1])


def scores(evidence: Evidence) -> dict[tuple[str, Arms, str], Claim]:
    """Each bandit number of the paper. It gives no errors, but ran as many cycles as we do."""
    found = {}
    for (player, arms), numbers in published.SCORES.items():
        games = list(evidence.played(player, arms).values())
        for name, theirs in numbers.items():
            label, form = SCORES[name]
            ours = [score(game, name) for game in games]
            main = arms == ARMS[0] and player in (LASERS.label, LOWPASS.label)
            found[player, arms, name] = Claim(
                "IV D" if main else "App. B",
                f"{player.capitalize()}: {label} is {theirs:{form}} at {arms_text(arms)}",
                [criteria.agree(value, error, theirs, error) for value, error in ours],
                pooled(games, name),
            )
    return found
