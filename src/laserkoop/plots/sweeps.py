"""A metric against the keys that a sweep varied."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations
from numbers import Real
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from laserkoop.plots import canvas

Observation = tuple[Mapping[str, Any], float]  # the varied keys' values, and the metric
_MOST_TICKS = 10
_MOST_MAPS = 6


def against_keys(metric: str, observations: Sequence[Observation], keys: Sequence[str]) -> Figure:
    """Lines for one key, a heat map for two, and both for more. Other keys are averaged over."""
    pairs = list(combinations(keys, 2))[:_MOST_MAPS]
    lines = [] if len(keys) == 2 else keys
    figure, axes = canvas.panels(len(lines) + len(pairs), 3, (3.0, 2.4), 1.5 if pairs else 0.9, 0.9)
    for one, key in zip(axes, lines, strict=False):
        _line(one, _grouped(observations, [key]), key, metric)
    for one, pair in zip(axes[len(lines) :], pairs, strict=True):
        _heat_map(one, _grouped(observations, pair), pair, metric)
    return figure


def _grouped(observations: Sequence[Observation], keys: Sequence[str]) -> dict[tuple, list[float]]:
    groups = defaultdict(list)
    for varied, value in observations:
        where = tuple(varied[key] if is_number(varied[key]) else str(varied[key]) for key in keys)
        groups[where].append(value)
    return groups


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _label(value: Any) -> str:
    text = f"{value:.4g}" if is_number(value) else str(value)
    return text if len(text) <= 14 else "…" + text[-13:]


def positions(axes: Axes, values: Sequence[Any]) -> list[float]:
    """Positions along the horizontal axis, which is made logarithmic or labelled if need be."""
    if not all(map(is_number, values)):
        axes.set_xticks(range(len(values)), list(map(_label, values)), fontsize=8)
        axes.set_xlim(-0.5, len(values) - 0.5)
        return list(range(len(values)))
    if min(values) > 0 and max(values) / min(values) >= 30:
        axes.set_xscale("log")
        canvas.decades(axes.xaxis)
    return list(values)


def _line(axes: Axes, groups: dict[tuple, list[float]], key: str, metric: str) -> None:
    values = [value for (value,) in groups]
    rows = sorted(zip(positions(axes, values), groups.values(), strict=True))
    spreads = [float(np.std(scores, ddof=1)) if len(scores) > 1 else 0.0 for _, scores in rows]
    style = "o-" if all(map(is_number, values)) else "o"
    places, means = [place for place, _ in rows], [np.mean(scores) for _, scores in rows]
    axes.errorbar(places, means, spreads if any(spreads) else None, fmt=style, capsize=3, ms=4)
    axes.set(xlabel=key, ylabel=metric)
    if any(spreads):
        for place, scores in rows:
            axes.plot([place] * len(scores), scores, ".", color="0.6", markersize=3, zorder=1)
        axes.set_title("mean ± standard deviation")


def _heat_map(
    axes: Axes, groups: dict[tuple, list[float]], keys: Sequence[str], metric: str
) -> None:
    across, up = (in_order([where[axis] for where in groups]) for axis in (0, 1))
    means = np.full((len(up), len(across)), np.nan)
    for (x, y), scores in groups.items():
        means[up.index(y), across.index(x)] = np.mean(scores)
    image = axes.imshow(means, origin="lower", aspect="auto", interpolation="nearest")
    bright = 0.4 * np.nanmin(means) + 0.6 * np.nanmax(means)
    if len(across) <= 5 and len(up) <= 6:
        for (x, y), scores in groups.items():
            spread = f"\n±{np.std(scores, ddof=1):.2g}" if len(scores) > 1 else ""
            colour = "black" if np.mean(scores) > bright else "white"
            text = f"{np.mean(scores):.3g}{spread}"
            axes.text(
                across.index(x), up.index(y), text, ha="center", va="center", c=colour, size=7
            )
    for axis, values, most in ((axes.xaxis, across, 5), (axes.yaxis, up, _MOST_TICKS)):
        places = range(0, len(values), -(-len(values) // most))
        axis.set_ticks(places, [_label(values[place]) for place in places], fontsize=7)
    axes.set(xlabel=keys[0], ylabel=keys[1], title=metric)
    canvas.colour_bar(axes, image)


def in_order(values: list[Any]) -> list[Any]:
    unique = list(dict.fromkeys(values))
    return sorted(unique) if all(map(is_number, unique)) else unique
