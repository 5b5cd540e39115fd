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
