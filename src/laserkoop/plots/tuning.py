"""A study's history, importances and Pareto front."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from laserkoop.plots import canvas
from laserkoop.plots.canvas import COLOURS
from laserkoop.plots.sweeps import in_order, is_number, positions

_MOST_PANELS = 14
_MOST_LABELS = 15
_STYLES: dict[str, dict[str, Any]] = {
    "stopped early": {"fmt": "o", "color": "0.6", "mfc": "none", "ms": 3.5},
    "all seeds": {"fmt": "o", "color": COLOURS[0], "ms": 4},
    "start": {"fmt": "D", "color": COLOURS[1], "ms": 4.5},
}


class Mark(NamedTuple):
    """One setting, with a mean and a standard error for each metric."""

    number: int
    values: Mapping[str, Any]
    means: Sequence[float]
    errors: Sequence[float]
    finished: bool
    on_front: bool
    is_start: bool

    @property
    def kind(self) -> str:
        return "start" if self.is_start else "all seeds" if self.finished else "stopped early"


def search_history(metric: str, marks: Sequence[Mark], maximize: bool) -> Figure:
    """The first metric for each trial in turn with the best so far, and against each key."""
    keys = list(dict.fromkeys(key for mark in marks for key in mark.values))[:_MOST_PANELS]
    figure, (history, *axes) = canvas.panels(1 + len(keys), 3)
    _scatter(history, marks, [mark.number for mark in marks], 0)
    finished = sorted((mark.number, mark.means[0]) for mark in marks if mark.finished)
    best = (np.maximum if maximize else np.minimum).accumulate([mean for _, mean in finished])
    numbers = [*(number for number, _ in finished), max(mark.number for mark in marks)]
    history.step(numbers, [*best, best[-1]], where="post", color=COLOURS[0], linewidth=0.8)
    history.xaxis.set_major_locator(ticker.MaxNLocator(5, integer=True, min_n_ticks=1))
    history.set(xlabel="trial", ylabel=metric)
    _legend(history)
    for one, key in zip(axes, keys, strict=True):
        having = [mark for mark in marks if key in mark.values]
        values = [v if is_number(v := mark.values[key]) else _word(v) for mark in having]
        distinct = in_order(values)
        places = dict(zip(distinct, positions(one, distinct), strict=True))
        _scatter(one, having, [places[value] for value in values], 0)
        if all(type(value) is int for value in distinct) and one.get_xscale() == "linear":
            one.xaxis.set_major_locator(ticker.MaxNLocator(5, integer=True, min_n_ticks=1))
        one.set(xlabel=key, ylabel=metric)
    return figure


def front(metrics: Sequence[str], marks: Sequence[Mark]) -> Figure:
    """Each pair of metrics, with the front ringed."""
    pairs = list(combinations(range(len(metrics)), 2))[:_MOST_PANELS]
    figure, axes = canvas.panels(len(pairs), 3, (3.6, 2.8))
    best = [mark for mark in marks if mark.on_front]
    for one, (up, across) in zip(axes, pairs, strict=True):
        _scatter(one, marks, [mark.means[across] for mark in marks], up, across)
        xs, ys = zip(*sorted((mark.means[across], mark.means[up]) for mark in best), strict=True)
        line = "o-" if len(metrics) == 2 else "o"
        one.plot(xs, ys, line, color=COLOURS[2], mfc="none", ms=9, linewidth=0.8, label="front")
        for mark in best[:_MOST_LABELS]:
            place = mark.means[across], mark.means[up]
            label = "" if mark.number < 0 else str(mark.number)
            one.annotate(label, place, (5, 5), textcoords="offset points", size=7)
        one.set(xlabel=metrics[across], ylabel=metrics[up])
    _legend(axes[0])
    return figure


def importances(shares: Mapping[str, Mapping[str, float]]) -> Figure:
    """For each metric, a bar for each key, with its name above it."""
    rows = max(map(len, shares.values()))
    figure, axes = canvas.panels(len(shares), 3, (3.2, 0.3 + 0.36 * rows), gap=0.4)
    for one, (metric, some) in zip(axes, shares.items(), strict=True):
        one.barh(range(len(some)), list(some.values()), height=0.35, color=COLOURS[0])
        for row, (key, share) in enumerate(some.items()):
            one.text(0.01, row - 0.22, f"{key}: {share:.2f}", size=8, va="bottom")
        one.set(xlim=(0, 1), ylim=(rows - 0.5, -0.8), yticks=[], xlabel="importance", title=metric)
    return figure


def _scatter(
    axes: Axes, marks: Sequence[Mark], places: Sequence[float], up: int, across: int | None = None
) -> None:
    for kind, style in _STYLES.items():
        if some := [(x, m) for x, m in zip(places, marks, strict=True) if m.kind == kind]:
            xs, ys = [x for x, _ in some], [mark.means[up] for _, mark in some]
            errors = [mark.errors[up] for _, mark in some]
            sideways = None if across is None else [mark.errors[across] for _, mark in some]
            axes.errorbar(xs, ys, errors, sideways, elinewidth=0.7, label=kind, **style)


def _legend(axes: Axes) -> None:
    """Above the panel, where it hides no trial."""
    spacing = {"handletextpad": 0.3, "columnspacing": 0.8, "borderaxespad": 0.0}
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, fontsize=7, **spacing)


def _word(value: Any) -> str:
    return {"None": "null", "True": "true", "False": "false"}.get(str(value), str(value))
