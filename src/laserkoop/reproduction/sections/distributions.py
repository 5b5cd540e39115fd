"""The paper's Table 2 and its Figs. 5, 6, 8 and 9, and the fit that it gives up on."""

from collections.abc import Mapping

from laserkoop.analysis.leadership import PEAK_RANGE, POWER_LAW_RANGE
from laserkoop.gedmd.selection import FAR
from laserkoop.plots.series import trajectories
from laserkoop.reproduction import claims, criteria, ensembles, published
from laserkoop.reproduction import figures as paper
from laserkoop.reproduction.evidence import Judged
from laserkoop.reproduction.page import Page
from laserkoop.reproduction.plan import LOWPASS, MAIN_GHZ, PREPROCESSED, RAW, Case
from laserkoop.reproduction.wording import count, ghz, spread, verdict

_TOO_NOISY = 10.0


def write(page: Page) -> None:
    page.heading("The paper's Table 2")
    _table(page)
    _criteria(page)
    page.heading("The two distributions")
    judged = page.evidence.judged
    panels = {"lasers": judged(None)} | {f"{r.adjective} model": judged(r) for r in PREPROCESSED}
    _figures(page, "", panels, ("5", "6"))
    _every_seed(page)
    page.heading("Where the low-pass model's noise comes from")
    _noise(page)
    page.heading("The fit to raw data")
    _raw(page)
    if others := [detuning for detuning in page.plan.detunings if detuning != MAIN_GHZ]:
        page.heading("Other detunings")
        panels = {
            f"{label}, Δf = {ghz(detuning)}": judged(recipe, detuning)
            for detuning in others
            for label, recipe in (("lasers", None), ("low-pass model", LOWPASS))
        }
        _figures(page, "appendix_", panels, ("8", "9"))


def _table(page: Page) -> None:
    rows = []
    for feature, theirs in published.MARKS.items():
        ours = {c: claims.marks(page.evidence, feature, r) for c, r in claims.COLUMNS.items()}
        rows += [
            [feature, "the paper", *(theirs[column] for column in ours)],
            ["", "ours, by seed", *(" ".join(marks) for marks in ours.values())],
            ["", "verdict", *(verdict([m == theirs[c] for m in ms]) for c, ms in ours.items())],
        ]
    legend = "○ yes; × no; △ a power law, but not the lasers' exponent; − shifted the wrong way."
    page.table(["", "", *claims.COLUMNS], rows, legend)


def _criteria(page: Page) -> None:
    low, high = (share * page.delay for share in POWER_LAW_RANGE)
    near = " to ".join(f"{share * page.delay:.0f}" for share in PEAK_RANGE)
    level = f"{100 * criteria.LEVEL:g} %"
    rows = {
        "peak shift": f"The mode of the KDE of C₁ − C₂ is at least {criteria.LEAST_SHIFT:g} of the "
        f"peak's width from zero, and its {100 * (1 - criteria.LEVEL):g} % interval, from "
        f"resampling {criteria.BLOCKS} blocks of the series, lies on one side of zero.",
        "power law": f"At least {criteria.FEWEST_SPELLS} spells last {low:.2g} to {high:.3g} ns. "
        f"There, the maximum-likelihood power law is over {1 / criteria.LEVEL:g} times as likely "
        "as the best exponential, and "
        f"within a KS distance of {criteria.WORST_MISFIT:g} of the spells. "
        f"It is △ if its exponent differs from the lasers' by over {criteria.EXPONENT_GAP:g}, and "
        f"significantly at {level}.",
        "peak structure": "A bump: some octave of longer spells holds at least "
        f"{criteria.FEWEST_IN_BUMP} spells and {criteria.LEAST_EXCESS:g} times what that power law "
        f"gives, significantly at {level}. The bump is near τ if the octave from {near} ns is such "
        "a one. It is a true maximum if the density rises into it, and else only a shoulder.",
    }
    caption = "The paper judges by eye. These criteria were set on synthetic data."
    page.table(["row", "criterion"], rows.items(), caption)


def _figures(
    page: Page, prefix: str, panels: Mapping[str, Mapping[int, Judged]], numbers: tuple[str, str]
) -> None:
    if leads := page.leads(panels):
        page.draw(
            f"{prefix}leader_distributions",
            paper.leader_histograms(leads),
            f"The paper's Fig. {numbers[0]}: the distribution of the lead, with its KDE by Scott's "
            "rule. Each panel has its own scale, and the far tails are not shown.",
        )
        page.draw(
            f"{prefix}spell_distributions",
            paper.coloured_spells(leads),
            f"The paper's Fig. {numbers[1]}: a point for each non-empty bin of {page.dt:g} ns, "
            "coloured by the KDE of the points in the log-log plane. The dashed line is drawn to "
            "four times the end of its fitted range. A model that never switches has no points.",
        )


def _every_seed(page: Page) -> None:
    evidence = page.evidence
    fits = {r.label: list(evidence.fitted(r).values()) for r in (*PREPROCESSED, RAW)}
    groups = {
        label: {"training data": [f.training for f in some], "model": [f.sample for f in some]}
        for label, some in fits.items()
    }
    densities = {
        title: {label: [one.density for one in some] for label, some in group.items()}
        for title, group in groups.items()
    }
    spells = {
        title: {label: [one.spells for one in some] for label, some in group.items()}
        for title, group in groups.items()
    }
    page.draw(
        "leader_by_seed",
        ensembles.densities(densities, 2),
        "The KDE of every seed. Very tall spikes are cut off.",
    )
    page.draw(
        "spells_by_seed",
        ensembles.spells(spells, 2, page.dt, page.delay),
        "The spells of every seed, in bins of half an octave.",
    )
    header = ["model", "leader share", "its training data's", "KS from training data", "spells"]
    header.append("noise, against its training data's")
    rows = [
        [
            label,
            spread(fit.sample.leader_share for fit in some),
            spread(fit.training.leader_share for fit in some),
            spread(fit.training_ks for fit in some),
            spread((len(fit.sample.spells) for fit in some), ",.0f"),
            spread((fit.noise_ratio for fit in some), ".1f"),
        ]
        for label, some in fits.items()
    ]
    page.table(header, rows, "How near each model comes to the data that it was fitted on.")


def _noise(page: Page) -> None:
    fits = page.evidence.fitted(LOWPASS).values()
    if not fits:
        return
    noisy = [fit.noise_ratio > _TOO_NOISY for fit in fits]
    ratio = spread((fit.noise_ratio for fit in fits), ".0f")
    indefinite = spread((100 * fit.indefinite_share for fit in fits), ".0f")
    said = (
        f"The low-pass model has {ratio} times the noise of the data that it was fitted on. That "
        "is the mean trace of A at the training points, without the negative eigenvalues that the "
        "sampler drops, over that of the data's own increments. A has a negative eigenvalue on "
        f"{indefinite} % of the sampler's steps. The ratio is over {_TOO_NOISY:g} in "
        f"{count(noisy)} seeds."
    )
    if any(noisy):
        said += (
            " A smooth series has almost no noise, so that A is the error of the fit, and not a "
            "property of the lasers. Do not read it as their diffusion."
        )
    page.paragraph(said)


def _raw(page: Page) -> None:
    evidence, fits = page.evidence, list(page.evidence.fitted(RAW).values())
    params = page.plan.fit(Case(RAW, MAIN_GHZ), page.seed).settings.params()
    marks = "; ".join(f"{f} {' '.join(claims.marks(evidence, f, RAW))}" for f in published.MARKS)
    low = evidence.fitted(LOWPASS).values()
    page.paragraph(
        "The paper says that a fit to the unfiltered (C₁, C₂) gives no meaningful model, and names "
        f"no λ for it. We use {params['gedmd.lam']:g}, and keep the best of "
        f"{params['gedmd.candidates']} candidates as elsewhere. We count a model as meaningless if "
        f"its KS distance from its training data is over {FAR:g}, if its sampler restarts on over "
        f"{100 * claims.MANY_RESTARTS:g} % of its steps, or if it completes no spell. That is so "
        f"for {count(map(claims.is_unfit, fits))} raw models, and for "
        f"{count(map(claims.is_unfit, low))} low-pass ones. From an unseen laser run, the raw "
        f"models' KS distance is {spread(fit.ks['leader'] for fit in fits)} in C₁ − C₂ and "
        f"{spread(fit.ks['spells'] for fit in fits)} in spell length; the low-pass models' is "
        f"{spread(fit.ks['leader'] for fit in low)} and {spread(fit.ks['spells'] for fit in low)}. "
        f"The raw models' marks in Table 2 would be: {marks}."
    )
    if leads := page.leads({"lasers": evidence.judged(None), "raw model": evidence.judged(RAW)}):
        series = {title: lead.series for title, lead in leads.items()}
        page.draw("raw_fit", trajectories(series, page.delay), "The raw data, and its model.")
        page.draw("raw_leader_distributions", paper.leader_histograms(leads), "Their leads.")
        page.draw("raw_spell_distributions", paper.coloured_spells(leads), "Their spells.")
