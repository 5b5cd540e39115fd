"""How fast a player learns."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from scipy import ndimage

from laserkoop.bandit.baselines import BASELINES
from laserkoop.bandit.result import BanditResult
from laserkoop.plots import canvas
from laserkoop.plots.canvas import GUIDE

_LISTED_ARMS = 10


def learning_curves(played: Mapping[str, BanditResult], probabilities: Sequence[float]) -> Figure:
    """The share of cycles on the best arm, with one standard error either side if steered."""
    figure, (axes,) = canvas.panels(1, size=(5.6, 2.8))
    for label, result in played.items():
        plays = np.arange(1, len(result.correct_rate) + 1)
        rate, error = result.correct_rate, result.correct_rate_se
        name = f"{BASELINES[label].label if label in BASELINES else label}: {_scores(result)}"
        if not result.steered:
            # UCB1 takes the arms in turn at first, which would paint the panel over.
            smooth = ndimage.uniform_filter1d(rate, max(1, len(rate) // 50), mode="reflect")
            axes.plot(plays, smooth, "--", linewidth=0.9, label=f"{name} (smoothed)")
            continue
        (line,) = axes.plot(plays, rate, linewidth=0.7, label=name, zorder=3)
        axes.fill_between(
            plays, rate - error, rate + error, color=line.get_color(), alpha=0.2, lw=0
        )
    axes.axhline(list(probabilities).count(max(probabilities)) / len(probabilities), **GUIDE)
    axes.set(xlabel="play", ylabel="share of cycles on the best arm", ylim=(0, 1.02))
    listed = ", ".join(f"{one:g}" for one in probabilities[:_LISTED_ARMS])
    axes.set_title(f"hit probabilities {listed}" + ", …" * (len(probabilities) > _LISTED_ARMS))
    axes.margins(x=0)
    axes.legend(loc="lower right", frameon=True, edgecolor="none")
    return figure


def _scores(result: BanditResult) -> str:
    text = f"ATR {result.atr:.3f} ± {result.atr_se:.3f}"
    if result.steered:
        text += f", ACT {'> ' * (result.unsettled_share == 1)}{result.act:.0f}"
        text += "" if np.isnan(result.act_se) else f" ± {result.act_se:.0f}"
    return text
