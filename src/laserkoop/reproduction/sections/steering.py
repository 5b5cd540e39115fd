"""Why a model's bandit score varies: how Δκ steers it, and cycles that lock on to one arm."""

import numpy as np

from laserkoop.reproduction import ensembles
from laserkoop.reproduction.page import Page
from laserkoop.reproduction.plan import ARMS, HIGHPASS, LASERS, LOWPASS, PREPROCESSED
from laserkoop.reproduction.wording import count, number, spread


def write(page: Page) -> None:
    page.heading("A closer look: high-pass models, and what sets a model's score")
    _highpass(page)
    _responses(page)
    _lock_on(page)


def _highpass(page: Page) -> None:
    fits = list(page.evidence.fitted(HIGHPASS).values())
    page.paragraph(
        "The high-pass training data has a leader share of "
        f"{spread(fit.training.leader_share for fit in fits)}, and a shifted peak in "
        f"{count(fit.training.shift.sign for fit in fits)} seeds. Its models have a leader share "
        f"of {spread(fit.sample.leader_share for fit in fits)}, and a shifted peak in "
        f"{count(fit.sample.shift.sign for fit in fits)}."
    )
    responses = page.evidence.responses.get(HIGHPASS.label, {})
    games = page.evidence.played(HIGHPASS.label, ARMS[0])
    if not responses:
        return
    training, model = np.transpose([one.swings for one in responses.values()])
    rewards = [games[seed].atr for seed in responses]
    errors = [float(np.abs(one.model - one.training).mean()) for one in responses.values()]
    signal = [float(np.abs(one.training - 0.5).mean()) for one in responses.values()]
    larger = np.greater(errors, signal)
    text = (
        "The bandit learns only if Δκ steers the lead. Call the mean leader share at positive Δκ, "
        "less that at negative Δκ, the swing. The high-pass training data's swing is "
        f"{spread(training, '+.2f')}, and its models' {spread(model, '+.2f')}. Their ATR is "
        f"{spread(rewards, '.3f')}, where a coin earns {np.mean(ARMS[0]):g}. Averaged over the "
        f"levels, a model's share is {spread(errors, '.3f')} from its training data's, which is "
        f"itself {spread(signal, '.3f')} from one half. So in {count(larger)} seeds the errors of "
        "the fits are larger than anything in the data that could steer the game."
    )
    top = [one.model[-1] for one in responses.values()]
    if len(rewards) > 2 and np.ptp([rewards, model, top], axis=1).all():
        with_swing, with_top = np.corrcoef([rewards, model, top])[0, 1:]
        text += (
            f" Over the seeds, ATR has a correlation of {number(with_swing, '.2f')} with the "
            f"swing, and of {number(with_top, '.2f')} with the highest level's leader share."
        )
    page.paragraph(text)


def _responses(page: Page) -> None:
    rules, panels = page.plan.settings.bandit, {}
    for recipe in (*PREPROCESSED, *page.plan.rivals):
        if responses := page.evidence.responses.get(recipe.label, {}).values():
            panels[recipe.label] = {
                "lasers": [one.lasers for one in responses],
                "training data": [one.training for one in responses],
                "model": [one.model for one in responses],
            }
    if panels:
        page.draw(
            "steering",
            ensembles.responses(panels, np.array(rules.levels) * rules.kappa_step_per_ns),
            "The leader share of the lasers, the training data and the model, for every seed. A "
            "level with too little data repeats the nearest level that has enough.",
        )


def _lock_on(page: Page) -> None:
    rows = []
    for player in (LASERS, *PREPROCESSED[::-1], *page.plan.rivals):
        games = list(page.evidence.played(player.label, ARMS[0]).values())
        free = [(game, kept) for game in games if (kept := game.estimates[:, 0] > 0).any()]
        rows.append(
            [
                player.label,
                spread((100 * np.mean(game.estimates[:, 0] == 0) for game in games), ".0f"),
                spread((game.atr for game in games), ".3f"),
                spread((game.rewards[kept].mean() for game, kept in free), ".3f"),
                spread((game.estimates[kept, 0].mean() for game, kept in free), ".3f"),
            ]
        )
    low = next(row for row in rows if row[0] == LOWPASS.label)
    responses = page.evidence.responses.get(LOWPASS.label, {}).values()
    lasers, training, model = (
        spread((100 * one[part][0] for one in responses), ".1f") for part in range(3)
    )
    page.paragraph(
        "A cycle is locked out if it never wins on the better arm, so that its p̄₁ stays 0 and "
        f"pulls the mean down. That happens to {rows[0][1]} % of the lasers' cycles and {low[1]} % "
        f"of the low-pass model's. Without them, that model's ATR goes from {low[2]} to {low[3]}. "
        "A cycle that has gone wrong is saved only if laser 1 still leads at times. At the lowest "
        f"Δκ it leads for {lasers} % of the time in the lasers, {training} % after the low-pass "
        f"filter, and {model} % in the model."
    )
    page.table(["player", "% locked out", "ATR", "ATR of the rest", "p̄₁ of the rest"], rows)
