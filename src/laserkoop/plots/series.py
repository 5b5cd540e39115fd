"""Series over time, their marginals and their autocorrelation."""

import re
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from laserkoop.plots import canvas
from laserkoop.plots.canvas import GUIDE
from laserkoop.series import Floats, Series

_SHOWN_ROWS = 2000
_SHOWN_DELAYS = 55
_SHOWN_COLUMNS = 6  # of a network, which may have 64
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def pretty(name: str) -> str:
    """A column's name, short enough for an axis."""
    if re.fullmatch(r"[CFI]\d{1,2}", name):
        return name.translate(_SUBSCRIPTS)
    return name if len(name) <= 24 else name[:23] + "…"


def draw_over_time(axes: Axes, series: Series, rows: int) -> None:
    """The first `rows` rows of the first few columns, broken at gaps."""
    shown = series.select(slice(rows))
    stride = max(1, len(shown) // 2500)
    ticks = shown.ticks - shown.origins[0]
    kept = np.union1d(np.arange(0, len(shown), stride), shown.starts)
    breaks = np.searchsorted(kept, shown.starts[1:])
    times = np.insert(ticks[kept] * series.dt, breaks, np.nan)
    for name, column in zip(series.names[:_SHOWN_COLUMNS], shown.values[kept].T, strict=False):
        axes.plot(times, np.insert(column, breaks, np.nan), linewidth=0.7, label=pretty(name))
    axes.set_xlabel(canvas.with_unit("time", series.time_unit))
    axes.margins(x=0)


def trajectories(series: Mapping[str, Series], delay: float | None) -> Figure:
    """The start of each series, one above the other."""
    figure, axes = canvas.panels(len(series), 1, size=(6.6, 1.7))
    for one, (label, values) in zip(axes, series.items(), strict=True):
        rows = round(_SHOWN_DELAYS * delay / values.dt) if delay else _SHOWN_ROWS
        draw_over_time(one, values, rows)
        broken = ", broken at gaps or restarts" * bool((values.starts[1:] < rows).any())
        one.set(title=label + broken, ylabel="correlation" if delay else "value")
    for one in axes:
        one.set_ylim(min(a.get_ylim()[0] for a in axes), max(a.get_ylim()[1] for a in axes))
    axes[0].legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=6, borderaxespad=0)
    return figure


def marginals(series: Mapping[str, Series]) -> Figure:
    """Each column's histogram, with the series laid over each other."""
    first = next(iter(series.values()))
    figure, axes = canvas.panels(min(first.dimension, _SHOWN_COLUMNS), 3)
    for column, one in enumerate(axes):
        edges = np.histogram_bin_edges(first.values[:, column], 60)
        for label, values in series.items():
            counts, _ = np.histogram(values.values[:, column], edges)
            one.stairs(counts / len(values) / np.diff(edges), edges, label=label, linewidth=1.2)
        one.set(xlabel=pretty(first.names[column]), ylabel="probability density")
    axes[0].legend(loc="lower left", bbox_to_anchor=(0, 0.99), ncols=3, borderaxespad=0)
    return figure


def autocorrelations(curves: Mapping[str, Floats], like: Series) -> Figure:
    """A panel for each column of `like`, from curves of shape (lags, columns)."""
    figure, axes = canvas.panels(min(like.dimension, _SHOWN_COLUMNS), 3)
    for column, one in enumerate(axes):
        for label, curve in curves.items():
            one.plot(np.arange(len(curve)) * like.dt, curve[:, column], label=label)
        one.axhline(0, **GUIDE)
        one.set(xlabel=canvas.with_unit("lag", like.time_unit), ylabel="autocorrelation")
        one.set_title(pretty(like.names[column]))
    axes[0].legend(loc="upper right")
    return figure
