"""How fast a player learns."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from laserkoop.bandit.result import BanditResult
from laserkoop.plots import canvas
from laserkoop.plots.canvas import GUIDE


def learning_curves(played: Mapping[str, BanditResult], probabilities: Sequence[float]) -> Figure:
    """The share of cycles on the better arm, with one standard error either side."""
    figure, (axes,) = canvas.panels(1, size=(5.6, 2.8))
    for label, result in played.items():
        plays = np.arange(1, len(result.correct_rate) + 1)
        rate, error = result.correct_rate, result.correct_rate_se
        scores = f"ATR {result.atr:.3f} ± {result.atr_se:.3f}"
        scores += f", ACT {result.act:.0f} ± {result.act_se:.0f}"
        (line,) = axes.plot(plays, rate, linewidth=0.7, label=f"{label}: {scores}")
        axes.fill_between(
            plays, rate - error, rate + error, color=line.get_color(), alpha=0.2, lw=0
        )
    axes.axhline(0.5, **GUIDE)
    axes.set(xlabel="play", ylabel="share of cycles on the better arm", ylim=(0, 1.02))
    axes.set_title(f"hit probabilities {probabilities[0]:g} and {probabilities[1]:g}")
    axes.margins(x=0)
    axes.legend(loc="lower right")
    return figure
