"""The distribution of the lead, and of how long it lasts."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from laserkoop.analysis.leadership import PEAK_RANGE, Leadership
from laserkoop.plots import canvas
from laserkoop.plots.canvas import COLOURS, GUIDE


def leader_distributions(leads: Mapping[str, Leadership], columns: int = 2) -> Figure:
    """A panel for each: the histogram of C1 − C2 under its KDE, all on one scale."""
    if next(iter(leads.values())).of_ring:
        return _ring_leads(leads)
    figure, axes = canvas.panels(len(leads), columns)
    reach = max(np.quantile(np.abs(lead.difference[::10]), 0.85) for lead in leads.values())
    reach, highest = max(float(reach), 1e-6), 1e-9
    for one, (label, lead) in zip(axes, leads.items(), strict=True):
        counts, edges = np.histogram(lead.difference, 160, (-reach, reach))
        heights = counts / len(lead.difference) / np.diff(edges)
        one.stairs(heights, edges, fill=True, color=COLOURS[0], alpha=0.45, label="histogram")
        shown = np.abs(lead.density.grid) <= reach
        one.plot(
            lead.density.grid[shown], lead.density.values[shown], color=COLOURS[1], label="KDE"
        )
        one.axvline(0, **GUIDE)
        one.set(xlabel="C₁ − C₂", ylabel="probability density", xlim=(-reach, reach), title=label)
        highest = max(highest, heights.max())
        _note(one, f"leader share {lead.leader_share:.2f}\npeak at {lead.peak_shift:+.3f}")
    for one in axes:
        one.set_ylim(0, 1.2 * highest)
    axes[0].legend(loc="upper left")
    return figure


def _ring_leads(leads: Mapping[str, Leadership]) -> Figure:
    """The lasers' shares side by side, and then each source's histograms of their leads."""
    figure, (bars, *axes) = canvas.panels(1 + len(leads), size=(2.6, 2.2))
    width, first = 0.8 / len(leads), next(iter(leads.values()))
    numbers = np.arange(1, len(first.each) + 1)
    shown = np.array([one.difference[::10] for one in first.each[: len(COLOURS)]])
    reach = max(float(np.quantile(np.abs(shown), 0.85)), 1e-6)
    for place, (one, (label, lead)) in enumerate(zip(axes, leads.items(), strict=True)):
        shares = [laser.leader_share for laser in lead.each]
        grey = str(0.25 + 0.4 * place / max(1, len(leads) - 1))  # colours stand for lasers
        bars.bar(numbers - 0.4 + (place + 0.5) * width, shares, width, color=grey, label=label)
        for number, laser in enumerate(lead.each[: len(COLOURS)], 1):
            counts, edges = np.histogram(laser.difference, 80, (-reach, reach))
            heights = counts / len(laser.difference) / np.diff(edges)
            one.plot((edges[:-1] + edges[1:]) / 2, heights, label=f"laser {number}")
        one.axvline(0, **GUIDE)
        one.set(xlabel="lowest other F − own F", ylabel="probability density", title=label)
    for one in axes:
        one.set(xlim=(-reach, reach), ylim=(0, max(other.get_ylim()[1] for other in axes)))
    bars.set(xlabel="laser", ylabel="share of the lead", ylim=(0, 1.2 * bars.get_ylim()[1]))
    bars.set_xticks(numbers[:: -(-len(numbers) // 8)])
    bars.legend(loc="upper right", ncols=2)
    axes[0].legend(loc="upper right")
    return figure


def spell_distributions(leads: Mapping[str, Leadership], columns: int = 2) -> Figure:
    """A log-log panel for each. Wider bins for longer spells keep the tail honest."""
    figure, axes = canvas.panels(len(leads), columns)
    for one, (label, lead) in zip(axes, leads.items(), strict=True):
        frame_spells(one, lead, label)
        samples, dt = lead.spell_samples, lead.series.dt
        if len(samples):
            edges = np.unique(np.geomspace(1, samples.max() + 1, 45).round()) - 0.5
            density = np.histogram(samples, edges)[0] / len(samples) / np.diff(edges) / dt
            centres = np.sqrt((edges[:-1] + 0.5) * (edges[1:] - 0.5)) * dt
            one.plot(centres[density > 0], density[density > 0], "o", markersize=3, label="spells")
    for one in axes:
        one.set_xlim(min(a.get_xlim()[0] for a in axes), max(a.get_xlim()[1] for a in axes))
        one.set_ylim(min(a.get_ylim()[0] for a in axes), max(a.get_ylim()[1] for a in axes))
    axes[0].legend(loc="lower left")
    return figure


def frame_spells(axes: Axes, lead: Leadership, title: str) -> None:
    """Log-log axes with the band near τ and the fitted power law, as a density in 1/ns."""
    axes.set(xscale="log", yscale="log", title=title)
    axes.set(xlabel="spell length (ns)", ylabel="probability density (1/ns)")
    low, high = np.multiply(PEAK_RANGE, lead.delay)
    axes.axvspan(low, high, ymax=0.84, color="0.9", zorder=0, label="near τ")  # clear of the note
    note = f"{len(lead.spell_samples):,} spells, {lead.spell_peak_share:.0%} near τ"
    if (law := lead.power_law) is not None:
        ends, dt = np.array([law.shortest, 4.0 * law.longest]), lead.series.dt
        axes.plot(ends * dt, law.probability(ends) / dt, "--", color=COLOURS[1], label="power law")
        note += f"\nexponent {law.exponent:.2f} ± {law.exponent_se:.2f}"
    _note(axes, note)
    canvas.decades(axes.xaxis)
    canvas.decades(axes.yaxis)


def _note(axes: Axes, text: str) -> None:
    axes.text(0.99, 0.98, text, transform=axes.transAxes, ha="right", va="top", fontsize=8)
