"""Is the low-pass model's peak in the spell lengths real, and is it the lasers'?"""

from collections.abc import Iterable

import numpy as np
from scipy import stats

from laserkoop.analysis.leadership import PowerLaw, fit_power_law
from laserkoop.reproduction import criteria, ensembles
from laserkoop.reproduction import figures as paper
from laserkoop.reproduction.evidence import Judged
from laserkoop.reproduction.page import Page
from laserkoop.reproduction.plan import DENSE, LOWPASS, MAIN_GHZ, Case, Recipe
from laserkoop.reproduction.wording import count, spread, with_error
from laserkoop.series import Integers

_REDRAWS = 10


def write(page: Page) -> None:
    page.heading("A closer look: the low-pass model's peak in the spell lengths")
    lasers, models = (list(page.evidence.judged(r).values()) for r in (None, LOWPASS))
    page.paragraph(f"{_bumps('laser records', lasers)} {_bumps('low-pass models', models)}")
    page.paragraph(_bumps("dense-region models", list(page.evidence.judged(DENSE).values())))
    _training(page)
    _colouring(page)
    _probes(page)


def _bumps(name: str, judged: list[Judged]) -> str:
    bumps = [one.bump for one in judged if one.bump]
    found = f"There is a bump in {count(one.bump for one in judged)} {name}"
    if not bumps:
        return f"{found}."
    return (
        f"{found}, at {spread((b.length for b in bumps), '.0f')} ns, with "
        f"{spread((b.excess for b in bumps), '.1f')} times the power law's spells. It is a true "
        f"maximum in {sum(b.rises for b in bumps)}, and near τ in {sum(b.at_delay for b in bumps)}."
    )


def _training(page: Page) -> None:
    """A model cannot learn a period that the filter has taken out."""
    filtered = [fit.training for fit in page.evidence.fitted(LOWPASS).values()]
    lengths = [np.median(one.spells) * page.dt for one in filtered if len(one.spells)]
    page.paragraph(
        f"After the filter, the training data has {_near_delay(filtered)} % of its spells near τ, "
        f"against {_near_delay(page.evidence.judged(None).values())} % before it. Its median spell "
        f"lasts {spread(lengths, '.0f')} ns, and it has a power law in "
        f"{count(one.law for one in filtered)} seeds."
    )


def _near_delay(judged: Iterable[Judged]) -> str:
    return spread((100 * one.near_delay_share for one in judged), ".1f")


def _brightest(spells: Integers, law: PowerLaw) -> tuple[float, float]:
    """The colouring's brightest point: its length in samples, and its height over the law."""
    samples, probability, crowding = criteria.colouring(spells)
    place = crowding.argmax()
    return float(samples[place]), float(probability[place] / law.probability(samples[place]))


def _colouring(page: Page) -> None:
    """Colour spells that have no bump by construction, as many and as long as the model's."""
    models = {s: (m.spells, m.law) for s, m in page.evidence.judged(LOWPASS).items() if m.law}
    if not models:
        page.paragraph("No low-pass model has a power law, so the colouring cannot be checked.")
        return
    plain, flagged = [], []
    for spells, law in models.values():
        for draw in range(_REDRAWS):
            redrawn = criteria.without_bump(spells, law, draw)
            refitted = fit_power_law(redrawn, law.shortest, law.longest) or law
            plain.append(_brightest(redrawn, refitted))
            flagged.append(criteria.bump(redrawn, refitted, page.delay, page.dt))
    own = [_brightest(spells, law) for spells, law in models.values()]
    apart = [height >= criteria.LEAST_EXCESS for _, height in plain]
    finding = "can show a peak where there is none" if any(apart) else "showed no false peak here"
    page.paragraph(
        "The paper sees its peak in the colouring: “the yellow area is away from the power-law "
        f"decay”. In the low-pass models, the brightest point is at {_place(own, page.dt)}. We "
        f"redrew each model's spells {_REDRAWS} times from its own power law, which leaves no "
        f"bump. The brightest point is then at {_place(plain, page.dt)}. It is at least "
        f"{criteria.LEAST_EXCESS:g} times the line in {count(apart)} redraws, while our criterion "
        f"finds a bump in {count(flagged)}. So the colouring {finding}."
    )
    seed, (spells, law) = next(iter(models.items()))
    titles = paper.lettered(["low-pass model", "redrawn from its power law"])
    panels = dict(zip(titles, (spells, criteria.without_bump(spells, law, 0)), strict=True))
    page.draw(
        "colouring_check",
        paper.colouring_check(panels, law, page.dt),
        f"Seed {seed}. No bin holds less than one spell, so the rare lengths line up on a floor.",
    )


def _place(points: list[tuple[float, float]], dt: float) -> str:
    lengths, heights = np.transpose(points)
    return f"{spread(lengths * dt, '.0f')} ns and {spread(heights, '.1f')} times the dashed line"


def _lengths(judged: Iterable[Judged]) -> list[float]:
    return [one.bump.length for one in judged if one.bump]


def _probes(page: Page) -> None:
    if not page.plan.probes:
        return
    evidence, rows, panels = page.evidence, [], {}
    for recipe in (LOWPASS, *page.plan.probes):
        fits = list(evidence.fitted(recipe).values())
        models, label = [fit.sample for fit in fits], recipe.label
        rows.append(
            [
                label,
                count(one.bump for one in models),
                count(one.bump and one.bump.rises for one in models),
                count(one.peaks_at_delay for one in models),
                spread(_lengths(models), ".0f"),
                _near_delay(models),
                _near_delay(fit.training for fit in fits),
                spread(fit.training_ks for fit in fits),
            ]
        )
        panels[label] = {
            "lasers": [fit.lasers.spells for fit in fits[:1]],
            "training data": [fit.training.spells for fit in fits[:1]],
            "model": [one.spells for one in models],
        }
    probed = [(r.label, one) for r in page.plan.probes for one in evidence.judged(r).values()]
    real = [label for label, one in probed if one.bump and one.bump.at_delay and one.bump.rises]
    where = f" ({', '.join(f'{real.count(x)} with {x}' for x in dict.fromkeys(real))})" * bool(real)
    page.paragraph(
        f"Does another filter or λ give the lasers' peak? Of {len(probed)} further models, "
        f"{len(real)} have both a true maximum and a bump near τ{where}. {_trend(page)}"
    )
    header = ["model", "bump", "true maximum", "near τ", "bump at (ns)", "% of spells near τ"]
    header += ["… in its training data", "KS from training data"]
    page.table(header, rows, "Each later row changes one setting.")
    page.draw(
        "spells_by_filter",
        ensembles.spells(panels, 3, page.dt, page.delay),
        "Every seed's model, with the first seed's data before and after the filter.",
    )


def _trend(page: Page) -> str:
    """A bump that the delay sets would stay put as the cutoff changes."""

    def cutoff(recipe: Recipe) -> float:
        settings = page.plan.fit(Case(recipe, MAIN_GHZ), page.seed).settings
        return float(settings.params()["preprocessing.cutoff"])

    recipes = [LOWPASS, *(r for r in page.plan.probes if cutoff(r) != cutoff(LOWPASS))]
    points = [(cutoff(r), at) for r in recipes for at in _lengths(page.evidence.judged(r).values())]
    if len(points) < 4 or len({x for x, _ in points}) < 2:
        return "Too few models have a bump to say whether it moves with the cutoff."
    line = stats.linregress(*np.log(points).T)
    moves = "moves" if line.pvalue < criteria.LEVEL else "does not move significantly"
    return (
        f"The bump {moves} with the cutoff: over {len(points)} models its length goes as the "
        f"cutoff to the power {with_error(line.slope, line.stderr, '.2f')}. The power would be 0 "
        "if the delay set it, and −1 if the filter alone did."
    )
