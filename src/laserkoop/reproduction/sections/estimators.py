"""Beyond the paper: its estimator against the others."""

from collections.abc import Sequence

from laserkoop.plots.series import trajectories
from laserkoop.reproduction import ensembles
from laserkoop.reproduction.claims import pooled
from laserkoop.reproduction.evidence import Fit, Judged
from laserkoop.reproduction.gathering import TIMED_PLAYS
from laserkoop.reproduction.page import Page
from laserkoop.reproduction.plan import ARMS, LASERS, LOWPASS, MAIN_GHZ, Recipe
from laserkoop.reproduction.sections.bandit import curves
from laserkoop.reproduction.wording import arms_text, count, ghz, spread


def write(page: Page) -> None:
    if not page.plan.rivals:
        return
    recipes = {"paper": LOWPASS} | {recipe.label: recipe for recipe in page.plan.rivals}
    page.heading("Beyond the paper: the estimators compared")
    page.paragraph(
        "The paper's estimator is fitted on low-pass data, and the others on the unfiltered "
        "(C₁, C₂). Each model's sample is compared with a laser run that it never saw. The lasers' "
        "own row is the floor: the distance of the training run from that unseen run."
    )
    _distances(page, recipes)
    _figures(page, recipes)
    _bandit(page, recipes)


def _shares(judged: Sequence[Judged]) -> list[str]:
    return [
        spread(one.leader_share for one in judged),
        spread((100 * one.near_delay_share for one in judged), ".0f"),
        spread((100 * one.dropout_share for one in judged), ".0f"),
    ]


def _distances(page: Page, recipes: dict[str, Recipe]) -> None:
    rows: list[list[str]] = []
    contests: list[dict[str, Fit]] = []
    for detuning in page.plan.detunings:
        fits = {label: page.evidence.fitted(r, detuning) for label, r in recipes.items()}
        by_seed = {seed: fit for some in fits.values() for seed, fit in some.items()}.values()
        floors = [spread((f.floor[name] for f in by_seed), ".3f") for name in ("leader", "spells")]
        floors.append(spread(f.accuracy_floor for f in by_seed))
        rows.append([ghz(detuning), "lasers", *floors, *_shares([f.lasers for f in by_seed])])
        for label, some in fits.items():
            ks = [spread((f.ks[n] for f in some.values()), ".3f") for n in ("leader", "spells")]
            ks.append(spread(f.accuracy for f in some.values()))
            rows.append(["", label, *ks, *_shares([f.sample for f in some.values()])])
        contests += [
            {label: some[seed] for label, some in fits.items()}
            for seed in page.plan.seeds
            if all(seed in some for some in fits.values())
        ]
    header = ["Δf", "source", "KS, C₁ − C₂", "KS, spells", "told apart", "leader share"]
    caption = "“Told apart” is a classifier's accuracy on its worst time scale. 0.5 is chance."
    page.table([*header, "% of spells near τ", "% in dropouts"], rows, caption)
    rows = []
    for label in recipes:
        row = [label]
        for name in ("leader", "spells"):
            row += [
                count(c[label].ks[name] == min(f.ks[name] for f in c.values()) for c in contests),
                spread((c[label].ks[name] - c[label].floor[name] for c in contests), "+.3f"),
            ]
        row.append(count(c[label].sample.peaks_at_delay for c in contests))
        rows.append([*row, spread((c[label].terms for c in contests), ",.0f")])
    header = ["estimator", "nearest in C₁ − C₂", "above the floor", "nearest in spells"]
    caption = "Over every detuning and seed."
    page.table([*header, "above the floor", "bump near τ", "terms"], rows, caption)


def _figures(page: Page, recipes: dict[str, Recipe]) -> None:
    sources: dict[str, Recipe | None] = {"lasers": None, **recipes}
    densities, spells = {}, {}
    for detuning in page.plan.detunings:
        judged = {label: page.evidence.judged(r, detuning).values() for label, r in sources.items()}
        title = f"Δf = {ghz(detuning)}"
        densities[title] = {k: [one.density for one in some] for k, some in judged.items()}
        spells[title] = {k: [one.spells for one in some] for k, some in judged.items()}
    page.draw("estimators_leader", ensembles.densities(densities, 3), "The lead, for every seed.")
    figure = ensembles.spells(spells, 3, page.dt, page.delay)
    page.draw("estimators_spells", figure, "The spells, for every seed.")
    if leads := page.leads({label: page.evidence.judged(r) for label, r in sources.items()}):
        page.draw(
            "estimators_trajectories",
            trajectories({title: lead.series for title, lead in leads.items()}, page.delay),
            f"The start of each series at Δf = {ghz(MAIN_GHZ)}.",
        )


def _bandit(page: Page, recipes: dict[str, Recipe]) -> None:
    evidence, rows = page.evidence, []
    lasers = evidence.seconds.get(LASERS.label)
    for label, player in {"lasers": LASERS, **recipes}.items():
        games = [list(evidence.played(player.label, arms).values()) for arms in ARMS]
        seconds = evidence.seconds.get(player.label)
        speed = f"{lasers / seconds:.1f}×" if lasers and seconds else None
        rewards = [pooled(some, "atr") for some in games]
        rows.append([label, len(games[0]), *rewards, pooled(games[0], "act"), speed])
    header = ["source", "seeds", *(f"ATR {arms_text(arms)}" for arms in ARMS)]
    page.table(
        [*header, f"ACT {arms_text(ARMS[0])}", "speed"],
        rows,
        f"As the bandit's source. Speed is against the lasers, over the first {TIMED_PLAYS} plays "
        "on this machine. It leaves out the lasers' relaxation, and the records and fits that the "
        "models need first.",
    )
    players = [LASERS.label, *(recipe.label for recipe in recipes.values())]
    panels = {f"hit probabilities {arms_text(a)}": curves(page, players, a) for a in ARMS}
    page.draw(
        "estimators_learning",
        ensembles.learning(panels, 3),
        "Learning curves as before. “low-pass” is the paper's estimator.",
    )
