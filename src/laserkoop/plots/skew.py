"""A capture's two correlations against lag."""

import numpy as np
from matplotlib.figure import Figure

from laserkoop.plots import canvas
from laserkoop.plots.canvas import COLOURS, GUIDE
from laserkoop.series import Floats

_LABELS = ("C₁: channel 1, then channel 2", "C₂: channel 2, then channel 1")


def lag_curves(
    lags_ps: Floats, correlations: Floats, taken_ps: Floats, apparent_skew_ps: float | None
) -> Figure:
    """Curves (n, 2) against the lag less the delay, with a dot where each of C1, C2 is taken."""
    figure, (axes,) = canvas.panels(1, size=(6.6, 2.6))
    for lags, curve, taken, label, colour in zip(
        lags_ps.T, correlations.T, taken_ps, _LABELS, COLOURS, strict=False
    ):
        axes.plot(lags, curve, color=colour, label=label)
        axes.plot(taken, np.interp(taken, lags, curve), "o", color=colour, markersize=5)
    axes.plot([], [], "o", color=GUIDE["color"], markersize=5, label="the lag that is used")
    axes.axvline(0, **GUIDE)
    axes.axhline(0, **GUIDE)
    axes.margins(x=0)
    seen = "none" if apparent_skew_ps is None else f"{apparent_skew_ps:.1f} ps"
    axes.set(xlabel=f"lag − τ as recorded (ps); apparent skew: {seen}", ylabel="correlation")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 0.99), ncols=3, borderaxespad=0)
    return figure
