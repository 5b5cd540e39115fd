"""The paper's Figs. 2 to 4: the lasers, and what the models are fitted on."""

import numpy as np

from laserkoop.experiment.pipeline.data import needed_runs
from laserkoop.reproduction import figures as plots
from laserkoop.reproduction.evidence import DROPOUT
from laserkoop.reproduction.page import Page
from laserkoop.reproduction.plan import DENSE, LOWPASS, MAIN_GHZ, PREPROCESSED, Case
from laserkoop.reproduction.wording import ghz, number, spread
from laserkoop.series import Series

_SEARCHED_DELAYS = 55
_SHOWN_DELAYS = 30


def write(page: Page) -> None:
    records = page.evidence.judged(None)
    first = records.get(page.seed)
    if first is None or first.lead is None:
        return
    page.heading("The lasers and the training sets")
    page.paragraph(
        f"At Δf = {ghz(MAIN_GHZ)}, laser 1 leads for "
        f"{spread((100 * one.leader_share for one in records.values()), '.0f')} % of the time. "
        f"The mean of C₁ and C₂ is below {DROPOUT:g}, which we count as a dropout, for "
        f"{spread((100 * one.dropout_share for one in records.values()), '.0f')} % of it. Figures "
        f"of single series show seed {page.seed}, the first."
    )
    _intensities(page, first.lead.series)
    _correlations(page, first.lead.series)
    _training_sets(page)


def _intensities(page: Page, series: Series) -> None:
    settings = page.plan.fit(Case(LOWPASS, MAIN_GHZ), page.seed).settings
    run = needed_runs(settings)[0]
    delay = round(page.delay / page.dt)
    # C1 at a row compares laser 2's last delay with laser 1's delay before that.
    first = min(3 * delay, len(series) - 1)
    searched = series.values[first : _SEARCHED_DELAYS * delay + 1]
    row = first + int(np.argmax(2 * searched[:, 0] - searched[:, 1]))
    end = (series.ticks[row] + 1) * page.dt
    light = run.lasers.physics.intensities(end + page.delay, run.seed, page.dt)
    page.draw(
        "intensities",
        plots.intensities(light, end - 2 * page.delay, page.delay),
        f"The paper's Fig. 2. The two shaded stretches lie τ = {page.delay:g} ns apart, and their "
        f"correlation is C₁ = {series.values[row, 0]:.2f}, while C₂ = {series.values[row, 1]:.2f}. "
        "The stretch was chosen as one in which laser 1 clearly leads.",
    )


def _correlations(page: Page, series: Series) -> None:
    mean, half = series.values.mean(axis=1), round(_SHOWN_DELAYS * page.delay / page.dt / 2)
    first = min(half, len(mean) - 1)
    lowest = first + int(np.argmin(mean[first : first + 4 * half]))
    shown = slice(max(0, lowest - half), lowest + half)
    event = "A dropout takes" if mean[lowest] < DROPOUT else "There is no dropout here: dips take"
    page.draw(
        "correlations",
        plots.correlations(series, shown, lowest),
        f"The paper's Fig. 3. {event} the mean of C₁ and C₂ from {mean[shown].max():.2f} down to "
        f"{number(mean[lowest], '.2f')}, at the dotted line.",
    )


def _training_sets(page: Page) -> None:
    panels = {"original": page.evidence.judged(None)}
    for recipe in PREPROCESSED:
        panels[recipe.label] = {s: fit.training for s, fit in page.evidence.fitted(recipe).items()}
    series = {title: lead.series for title, lead in page.leads(panels).items()}
    dense = page.plan.fit(Case(DENSE, MAIN_GHZ), page.seed).settings.params()
    sizes = ", ".join(f"{title} {len(one):,}" for title, one in series.items())
    page.draw(
        "training_sets",
        plots.planes(series, dense["preprocessing.threshold"]),
        f"The paper's Fig. 4, with the dense region boxed. Points: {sizes}.",
    )
