"""Every bandit number of the paper beside ours."""

from collections.abc import Iterable

from laserkoop.reproduction import claims, ensembles, published
from laserkoop.reproduction.claims import SCORES, pooled, score
from laserkoop.reproduction.gathering import BASELINES
from laserkoop.reproduction.page import Page
from laserkoop.reproduction.plan import ARMS, DENSE, HIGHPASS, LASERS, LOWPASS
from laserkoop.reproduction.published import Arms
from laserkoop.reproduction.wording import arms_text, spread, with_error
from laserkoop.series import Floats


def write(page: Page) -> None:
    rules = page.plan.settings.bandit
    page.heading("The bandit")
    page.paragraph(
        f"Each game is {rules.cycles} cycles of {rules.plays:,} plays. ATR is the reward per play, "
        "ACT the play from which Δκ stays at its limit, and p̄ the final estimate of an arm's hit "
        "probability. The paper gives no errors, so we take its standard error to be ours: a "
        "number holds in a seed if the two lie within two standard errors of their difference. A "
        "noisy player passes that test more easily than a steady one."
    )
    _numbers(page)
    _rewards(page)
    panels = {
        f"hit probabilities {arms_text(arms)}": curves(page, [LASERS.label, LOWPASS.label], arms)
        for arms in ARMS
    }
    others = [LASERS.label, DENSE.label, HIGHPASS.label]
    panels[f"the other models, {arms_text(ARMS[0])}"] = curves(page, others, ARMS[0])
    page.draw(
        "learning_curves",
        ensembles.learning(panels, 2),
        f"Learning curves, averaged over {ensembles.SMOOTHED_PLAYS} plays. A model's line is the "
        "mean over seeds, and its band their range.",
    )
    _by_seed(page)


def curves(page: Page, players: Iterable[str], arms: Arms) -> dict[str, list[Floats]]:
    return {
        player: [game.correct_rate for game in page.evidence.played(player, arms).values()]
        for player in (*players, *BASELINES)
    }


def _numbers(page: Page) -> None:
    judged, rows = claims.scores(page.evidence), []
    for player, arms in published.SCORES:
        games = list(page.evidence.played(player, arms).values())
        for place, (name, (label, form)) in enumerate(SCORES.items()):
            claim, theirs = judged.get((player, arms, name)), published.SCORES[player, arms]
            rows.append(
                [
                    *(["", ""] if place else [player, arms_text(arms)]),
                    label,
                    format(theirs[name], ".2f" if name == "act" else form) if claim else None,
                    pooled(games, name),
                    spread((score(g, name)[0] for g in games), form) if len(games) > 1 else None,
                    claim.verdict if claim else None,
                ]
            )
    page.table(
        ["player", "arms", "score", "the paper", "ours", "over seeds", "verdict"],
        rows,
        "The lasers play once, and their error is over cycles. A model's error is over its seeds, "
        "if it has several.",
    )


def _rewards(page: Page) -> None:
    played = page.evidence.played
    rows = [
        [player, *(pooled(list(played(player, arms).values()), "atr") for arms in ARMS)]
        for player in (*BASELINES, LASERS.label, LOWPASS.label)
    ]
    rows.append(["always the better arm", *(f"{max(arms):.4f}" for arms in ARMS)])
    caption = "For scale: a coin toss, and Thompson sampling from a uniform prior."
    page.table(["ATR", *map(arms_text, ARMS)], rows, caption)
    ours, theirs = {}, {}
    for arms in ARMS:
        title = f"hit probabilities {arms_text(arms)}"
        theirs[title] = {p: s["atr"] for (p, a), s in published.SCORES.items() if a == arms}
        ours[title] = {
            player: [score(game, "atr") for game in played(player, arms).values()]
            for player in (*theirs[title], *BASELINES)
        }
    page.draw("rewards", ensembles.rewards(ours, theirs), "ATR, with one standard error.")


def _by_seed(page: Page) -> None:
    rows = [
        [
            player,
            seed,
            *(with_error(*score(game, name), form) for name, (_, form) in SCORES.items()),
            f"{game.unsettled_share:.0%}",
        ]
        for player, arms in published.SCORES
        if arms == ARMS[0]
        for seed, game in page.evidence.played(player, arms).items()
    ]
    page.table(
        ["player", "seed", *(label for label, _ in SCORES.values()), "never settled"],
        rows,
        f"Each game at {arms_text(ARMS[0])}, with errors over its cycles. ACT counts only the "
        "cycles that settle. games.csv holds the other games too.",
    )
