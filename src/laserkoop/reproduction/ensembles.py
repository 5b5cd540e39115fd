"""Figures that lay several seeds, models or players over each other. Outer keys are panels."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import ndimage

from laserkoop.analysis.leadership import PEAK_RANGE, Density
from laserkoop.plots import canvas
from laserkoop.plots.canvas import COLOURS, GUIDE
from laserkoop.series import Floats, Integers

SMOOTHED_PLAYS = 15
_COLOURS = {
    "lasers": "#000000",
    "training data": COLOURS[4],
    "dense region": COLOURS[4],
    "high-pass": COLOURS[5],
    "weak": COLOURS[3],
    "delay": COLOURS[1],
    "Thompson": COLOURS[2],
    "random": COLOURS[7],
}


def _style(label: str, place: int, count: int) -> dict[str, Any]:
    """One colour and one legend entry for all the seeds of a label."""
    return {
        "color": _COLOURS.get(label, COLOURS[0]),
        "linewidth": 1.2 if count == 1 else 0.8,
        "alpha": 1.0 if count == 1 else 0.75,
        "zorder": 3 if label == "lasers" else 2,
        "label": None if place else label,
    }


def _legend(figure: Figure, axes: Sequence[Axes]) -> None:
    """Above the panels, in a strip that is added for it."""
    entries = {
        label: handle
        for one in axes
        for handle, label in zip(*one.get_legend_handles_labels(), strict=True)
    }
    height = figure.get_figheight()
    figure.set_figheight(height + 0.25)
    for one in axes:
        x, y, wide, high = one.get_position().bounds
        one.set_position((x, y * height / (height + 0.25), wide, high * height / (height + 0.25)))
    figure.legend(entries.values(), entries.keys(), loc="upper center", ncols=8, borderaxespad=0.2)


def densities(panels: Mapping[str, Mapping[str, Sequence[Density]]], columns: int) -> Figure:
    figure, axes = canvas.panels(len(panels), columns, size=(2.6, 2.0))
    for one, (title, groups) in zip(axes, panels.items(), strict=True):
        reaches, peaks = [], []
        for label, curves in groups.items():
            for place, (grid, values) in enumerate(curves):
                one.plot(grid[::4], values[::4], **_style(label, place, len(curves)))
                reaches.append(np.abs(grid[values > 0.1 * values.max()]).max())
                peaks.append(values.max())
        reach = 1.2 * float(np.quantile(reaches or [1], 0.75))
        one.axvline(0, **GUIDE)
        one.set(title=title, xlabel="C₁ − C₂", ylabel="probability density", xlim=(-reach, reach))
        # A model that settles on one point has a spike that would flatten every other curve.
        tallest = 8 * float(np.quantile(peaks or [1], 0.25))
        one.set_ylim(0, 1.05 * min(max(peaks, default=1), tallest))
    _legend(figure, axes)
    return figure


def spells(
    panels: Mapping[str, Mapping[str, Sequence[Integers]]], columns: int, dt: float, delay: float
) -> Figure:
    """Bins of equal width in log length, which show a bump without the help of colour."""
    figure, axes = canvas.panels(len(panels), columns, size=(2.6, 2.0))
    edges = np.unique((2 ** np.arange(0, 22, 0.5)).round()) - 0.5
    centres = np.sqrt((edges[:-1] + 0.5) * (edges[1:] - 0.5)) * dt
    for one, (title, groups) in zip(axes, panels.items(), strict=True):
        for label, sets in groups.items():
            for place, some in enumerate(sets):
                heights = np.histogram(some, edges)[0] / max(1, len(some)) / np.diff(edges) / dt
                heights[heights == 0] = np.nan
                one.plot(centres, heights, ".-", markersize=2, **_style(label, place, len(sets)))
        one.axvspan(*np.multiply(PEAK_RANGE, delay), color="0.9", zorder=0, label="near τ")
        one.set(xscale="log", yscale="log", xlim=(0.7 * dt, 60 * delay), ylim=(1e-6, 1 / dt))
        one.set(title=title, xlabel="spell length (ns)", ylabel="probability density (1/ns)")
        canvas.decades(one.xaxis)
        canvas.decades(one.yaxis)
    _legend(figure, axes)
    return figure


def learning(panels: Mapping[str, Mapping[str, Sequence[Floats]]], columns: int) -> Figure:
    """The share of cycles on the better arm: the mean over seeds, in a band of their range."""
    figure, axes = canvas.panels(len(panels), columns, size=(2.6, 2.0))
    for one, (title, groups) in zip(axes, panels.items(), strict=True):
        for label, curves in groups.items():
            if not curves:
                continue
            smooth = ndimage.uniform_filter1d(np.array(curves), SMOOTHED_PLAYS, axis=1)
            plays, style = 1 + np.arange(smooth.shape[1]), _style(label, 0, 1)
            one.plot(plays, smooth.mean(axis=0), **style)
            low, high = smooth.min(axis=0), smooth.max(axis=0)
            one.fill_between(plays, low, high, color=style["color"], alpha=0.15, linewidth=0)
        one.set(title=title, xlabel="play", ylabel="share on the better arm", ylim=(0, 1.02))
        one.margins(x=0)
    _legend(figure, axes)
    return figure


def rewards(
    panels: Mapping[str, Mapping[str, Sequence[tuple[float, float]]]],
    published: Mapping[str, Mapping[str, float]],
) -> Figure:
    """Each seed's ATR with its standard error, and a line at the paper's."""
    figure, axes = canvas.panels(len(panels), 3, size=(2.6, 2.2), gap=1.0)
    for one, (title, groups) in zip(axes, panels.items(), strict=True):
        for row, (label, scores) in enumerate(groups.items()):
            values, errors = np.reshape(scores, (-1, 2)).T
            places = row + 0.6 * ((np.arange(len(values)) + 0.5) / max(1, len(values)) - 0.5)
            style: dict[str, Any] = {"color": COLOURS[0], "markersize": 3, "elinewidth": 0.8}
            one.errorbar(values, places, xerr=errors, fmt="o", label="ours, by seed", **style)
            if (theirs := published[title].get(label)) is not None:
                one.vlines(theirs, row - 0.4, row + 0.4, color=COLOURS[1], label="the paper")
        one.set_yticks(range(len(groups)), [label.split()[0] for label in groups])
        one.set(title=title, xlabel="ATR", ylim=(len(groups) - 0.5, -0.5))
    _legend(figure, axes)
    return figure


def responses(panels: Mapping[str, Mapping[str, Sequence[Floats]]], kappas: Floats) -> Figure:
    figure, axes = canvas.panels(len(panels), 3, size=(2.6, 2.0))
    for one, (title, groups) in zip(axes, panels.items(), strict=True):
        for label, curves in groups.items():
            for place, shares in enumerate(curves):
                one.plot(kappas, shares, ".-", markersize=3, **_style(label, place, len(curves)))
        one.axhline(0.5, **GUIDE)
        one.set(title=title, xlabel="Δκ (1/ns)", ylabel="leader share", ylim=(-0.02, 1.02))
    _legend(figure, axes)
    return figure
