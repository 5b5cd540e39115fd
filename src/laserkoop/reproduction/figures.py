"""The paper's figures of the lasers and of the spells, in its own manner."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from laserkoop.analysis.leadership import Leadership, PowerLaw
from laserkoop.plots import canvas
from laserkoop.plots.canvas import COLOURS, GUIDE
from laserkoop.plots.leadership import frame_spells
from laserkoop.reproduction.criteria import colouring
from laserkoop.series import Integers, Series

_DRAWN_ROWS = 60_000


def lettered(labels: list[str]) -> list[str]:
    return [f"({chr(ord('a') + place)}) {label}" for place, label in enumerate(labels)]


def intensities(light: Series, start: float, delay: float) -> Figure:
    """Three delays from `start`, with laser 1's first delay and laser 2's second one shaded."""
    figure, axes = canvas.panels(2, 1, size=(6.6, 1.3))
    times = (1 + np.arange(len(light))) * light.dt
    shown = (times >= start - 0.5 * delay) & (times <= start + 2.5 * delay)
    values = light.values[shown] / light.values.mean()
    for place, title in enumerate(lettered(["laser 1", "laser 2"])):
        axes[place].plot(times[shown], values[:, place], color=COLOURS[place], linewidth=0.6)
        axes[place].axvspan(start + place * delay, start + (place + 1) * delay, color="0.92")
        axes[place].set(title=title, xlabel="time (ns)", ylabel="intensity / mean")
        axes[place].set_ylim(0, 1.05 * values.max())
        axes[place].margins(x=0)
    return figure


def correlations(series: Series, rows: slice, dropout: int) -> Figure:
    figure, (axes,) = canvas.panels(1, size=(6.6, 2.0))
    times = (1 + series.ticks) * series.dt
    for label, column in zip(("C₁", "C₂"), series.values[rows].T, strict=True):
        axes.plot(times[rows], column, linewidth=0.8, label=label)
    axes.axvline(times[dropout], linestyle=":", **GUIDE)
    axes.set(xlabel="time (ns)", ylabel="short-term cross-correlation")
    axes.margins(x=0)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.99), ncols=2, borderaxespad=0)
    return figure


def planes(series: Mapping[str, Series], threshold: float | None = None) -> Figure:
    """Each trajectory in the (C1, C2) plane. The first shows the region above `threshold`."""
    figure, axes = canvas.panels(len(series), 2, size=(2.7, 2.7))
    for one, (label, values) in zip(axes, series.items(), strict=True):
        kept = np.arange(0, len(values), max(1, len(values) // _DRAWN_ROWS))
        breaks = np.searchsorted(kept, values.starts[1:])
        path = np.insert(values.values[kept], breaks, np.nan, axis=0)
        one.plot(*path.T, linewidth=0.25, alpha=0.7, rasterized=True)
        low, high = values.values.min(), values.values.max()
        ends = (low - 0.04 * (high - low), high + 0.04 * (high - low))
        one.plot(ends, ends, color=GUIDE["color"], linewidth=0.7)
        one.set(xlabel="C₁", ylabel="C₂", title=label, xlim=ends, ylim=ends)
    if threshold is not None:
        side = axes[0].get_xlim()[1] - threshold
        box = Rectangle((threshold, threshold), side, side, fill=False, zorder=4, clip_on=False)
        box.set(edgecolor=COLOURS[4], linewidth=1.3)
        axes[0].add_patch(box)
    return figure


def leader_histograms(leads: Mapping[str, Leadership]) -> Figure:
    """C1 − C2 under its KDE. Each panel has its own scale, because the widths differ tenfold."""
    figure, axes = canvas.panels(len(leads), 2)
    for one, (label, lead) in zip(axes, leads.items(), strict=True):
        reach = max(1.5 * float(np.quantile(np.abs(lead.difference[::10]), 0.8)), 1e-6)
        counts, edges = np.histogram(lead.difference, 160, (-reach, reach))
        heights = counts / len(lead.difference) / np.diff(edges)
        one.stairs(heights, edges, fill=True, color=COLOURS[0], alpha=0.45, label="histogram")
        grid, density = lead.density
        shown = np.abs(grid) <= reach
        one.plot(grid[shown], density[shown], color=COLOURS[1], label="KDE")
        one.axvline(0, **GUIDE)
        one.set(xlabel="C₁ − C₂", ylabel="probability density", title=label)
        one.set(xlim=(-reach, reach), ylim=(0, 1.25 * heights.max()))
        note = f"leader share {lead.leader_share:.2f}\npeak at {lead.peak_shift:+.4f}"
        one.text(
            0.99,
            0.98,
            note.replace("-", "−"),
            transform=one.transAxes,
            ha="right",
            va="top",
            fontsize=8,
        )
    axes[0].legend(loc="upper left")
    return figure


def coloured_spells(leads: Mapping[str, Leadership]) -> Figure:
    """A point for each non-empty bin of one sample, coloured by how crowded the points are."""
    figure, axes = canvas.panels(len(leads), 2, right=0.9)
    for one, (label, lead) in zip(axes, leads.items(), strict=True):
        frame_spells(one, lead, label)
        _colour(one, lead.spell_samples, lead.series.dt)
    _finish(axes)
    return figure


def colouring_check(spells: Mapping[str, Integers], law: PowerLaw, dt: float) -> Figure:
    """Sets of spells as in `coloured_spells`, all under one power law."""
    figure, axes = canvas.panels(len(spells), 2, right=0.9)
    ends = np.array([law.shortest, 4.0 * law.longest])
    for one, (label, some) in zip(axes, spells.items(), strict=True):
        one.set(xscale="log", yscale="log", title=label)
        one.set(xlabel="spell length (ns)", ylabel="probability density (1/ns)")
        one.plot(ends * dt, law.probability(ends) / dt, "--", color=COLOURS[1], label="power law")
        canvas.decades(one.xaxis)
        canvas.decades(one.yaxis)
        _colour(one, some, dt)
    _finish(axes)
    return figure


def _colour(axes: Axes, spells: Integers, dt: float) -> None:
    samples, probability, crowding = colouring(spells)
    order = np.argsort(crowding)
    axes.scatter(samples[order] * dt, probability[order] / dt, 7, crowding[order], vmin=0, vmax=1)


def _finish(axes: list[Axes]) -> None:
    canvas.colour_bar(axes[:2][-1], axes[0].collections[0], "density of the points")
    drawn = [one for one in axes if len(np.asarray(one.collections[0].get_offsets()))] or axes
    limits = np.array([[one.get_xlim(), one.get_ylim()] for one in drawn])
    for one in axes:
        one.set_xlim(limits[:, 0, 0].min(), limits[:, 0, 1].max())
        one.set_ylim(limits[:, 1, 0].min(), limits[:, 1, 1].max())
    axes[0].legend(loc="lower left")
