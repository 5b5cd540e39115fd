"""Spectra, autocorrelations, matrices of correlations and the bifurcation diagram."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from laserkoop.plots import canvas
from laserkoop.plots.canvas import COLOURS, GUIDE
from laserkoop.plots.series import draw_over_time, pretty
from laserkoop.series import Floats, Series

_SHOWN_COLUMNS = 4
_SHOWN_DECIBELS = 70
_LABELLED_CELLS = 6


def overview(
    start: Series,
    spectrum: tuple[Floats, Floats] | None,
    bandwidth: float | None,
    frequency_unit: str,
    curves: Floats | None,
    delay: float | None,
) -> Figure:
    """The record's start; beneath it, unless it is steady, its spectrum and autocorrelation."""
    figure, axes = canvas.panels(1 + (spectrum is not None) + (curves is not None), 1, (6.6, 1.7))
    names, below = start.names[:_SHOWN_COLUMNS], iter(axes[1:])
    shown = Series(start.values[:, : len(names)], start.dt, ticks=start.ticks, names=names)
    draw_over_time(axes[0], shown, len(shown))
    time = start.time_unit
    axes[0].set(xlabel=canvas.with_unit("time", time), ylabel="value")
    axes[0].legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=4, borderaxespad=0)
    if spectrum is not None and bandwidth is not None:
        one, (frequencies, density) = next(below), spectrum
        shown_density = density[:, : len(names)]
        levels = 10 * np.log10(np.maximum(shown_density / density.max(), 1e-30))
        one.plot(frequencies, levels, linewidth=0.6)
        one.axvline(bandwidth, **GUIDE)
        one.set(
            title=f"Spectrum: 80 % of the power lies below {bandwidth:.3g} {frequency_unit}",
            xlabel=canvas.with_unit("frequency", frequency_unit),
            ylabel="power (dB)",
            xlim=(0, min(frequencies[-1], 6 * bandwidth)),
            ylim=(max(-_SHOWN_DECIBELS, levels[frequencies <= 6 * bandwidth].min() - 3), 3),
        )
    if curves is not None:
        one = next(below)
        one.plot(np.arange(len(curves)) * start.dt, curves[:, : len(names)], linewidth=0.6)
        one.axhline(0, **GUIDE)
        title = "Autocorrelation"
        if delay:
            title += f", with lines at multiples of {delay:.4g} {time}"
            for lag in np.arange(delay, len(curves) * start.dt, delay)[:70]:
                one.axvline(lag, linestyle=":", **GUIDE)
        one.set(title=title, xlabel=canvas.with_unit("lag", time), ylabel="autocorrelation")
        one.margins(x=0.005)
    return figure


def matrices(named: Mapping[str, Floats], names: Sequence[str]) -> Figure:
    """Each matrix of correlations, with the earlier column down the side."""
    figure, axes = canvas.panels(len(named), size=(2.6, 2.6), right=0.9)
    ticks = range(0, len(names), -(-len(names) // 8))
    for one, (title, matrix) in zip(axes, named.items(), strict=True):
        image = one.imshow(matrix, cmap="RdBu_r", vmin=-1, vmax=1)
        for axis in (one.xaxis, one.yaxis):
            axis.set_ticks(ticks, [pretty(names[tick])[:8] for tick in ticks])
        one.set_title(title)
        if len(names) <= _LABELLED_CELLS:
            _label_cells(one, matrix)
    canvas.colour_bar(axes[-1], image, "correlation")
    return figure


def _label_cells(axes: Axes, matrix: Floats) -> None:
    for (row, column), value in np.ndenumerate(matrix):
        text = "steady" if np.isnan(value) else f"{round(value, 2) + 0:.2f}".replace("-", "−")
        colour = "white" if abs(value) > 0.6 else "black"
        axes.text(column, row, text, ha="center", va="center", color=colour, fontsize=8)


def bifurcation(
    key: str, maxima: Sequence[tuple[float, Floats]], label: str, exponents: Floats
) -> Figure:
    """Maxima against `key`, over the rows (value, exponent, error) of `exponents`, if any."""
    figure, axes = canvas.panels(1 + bool(len(exponents)), 1, size=(6.6, 2.3))
    values = np.concatenate([np.full(len(some), value) for value, some in maxima])
    heights = np.concatenate([some for _, some in maxima])
    axes[0].plot(values, heights, "_", color="black", markersize=3.5, markeredgewidth=0.6)
    axes[0].set(title="Bifurcation diagram", xlabel=key, ylabel=label)
    if len(exponents):
        at, exponent, error = exponents.T
        axes[1].errorbar(
            at, exponent, error, fmt="o", markersize=2.5, linewidth=0.8, color=COLOURS[0]
        )
        axes[1].axhline(0, **GUIDE)
        axes[1].set(title="Largest Lyapunov exponent ± its standard error", xlabel=key)
        axes[1].set(ylabel="per ns", xlim=axes[0].get_xlim())
    return figure
