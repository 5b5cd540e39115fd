"""Pictures of a fitted model: its generator matrix, drift and diffusion."""

import math
from collections.abc import Callable

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from scipy import ndimage

from laserkoop.gedmd.model import Model
from laserkoop.plots import canvas
from laserkoop.plots.canvas import GUIDE
from laserkoop.plots.series import pretty
from laserkoop.series import Floats

_CELLS = 48
_DECADES = 5
_MOST_LABELS = 12


def generator(model: Model) -> Figure:
    """Entries span many decades, so colour shows the sign and the logarithm of the size."""
    values, rows, columns = model.labelled_generator()
    figure, (axes,) = canvas.panels(1, size=(4.4, 4.4), right=1.0)
    box = axes.get_position()
    axes.set_position((box.x0 + 0.07, box.y0 + 0.1, box.width - 0.07, box.height - 0.1))
    top = math.ceil(math.log10(np.abs(values).max() or 1.0))
    depth = np.log10(np.maximum(np.abs(values), 1e-300)) - top + _DECADES
    shades = np.sign(values) * np.maximum(depth, 0.15)
    norm = Normalize(-_DECADES, _DECADES)
    image = axes.imshow(shades, cmap="RdBu_r", norm=norm, aspect="auto", interpolation="nearest")
    for axis, labels, angle in ((axes.xaxis, columns, 90), (axes.yaxis, rows, 0)):
        places = range(0, len(labels), math.ceil(len(labels) / _MOST_LABELS))
        axis.set_ticks(places, [labels[place][:18] for place in places], fontsize=7, rotation=angle)
    axes.set(title=f"generator matrix M in Lψ ≈ M ψ, {len(rows)} × {len(columns)}")
    axes.set(xlabel="dictionary term", ylabel="term that L acts on")
    axes.xaxis.set_label_coords(0.5, -0.23)
    axes.yaxis.set_label_coords(-0.26, 0.5)
    axes.spines[:].set_visible(True)
    bar = canvas.colour_bar(axes, image, _per_time("entry", model))
    marks = [-5, -3, -1, 0, 1, 3, 5]
    sizes = [canvas.power_of_ten(top - _DECADES + abs(mark)) for mark in marks]
    texts = [
        "−" * (mark < 0) + size if mark else "0" for mark, size in zip(marks, sizes, strict=True)
    ]
    bar.set_yticks(marks, texts)
    return figure


def drift(model: Model) -> Figure:
    titles = [f"b[{pretty(name)}]" for name in model.names]
    axes_of = [(i, i) for i in range(model.dimension)]
    return _fields(model, model.drift, titles, axes_of)


def diffusion(model: Model) -> Figure:
    """A's upper triangle in two dimensions, and its diagonal in more."""
    entries = [(i, i) for i in range(model.dimension)] + [(0, 1)] * (model.dimension == 2)
    titles = [f"A[{pretty(model.names[i])}, {pretty(model.names[j])}]" for i, j in entries]
    first, second = np.transpose(entries)
    return _fields(model, lambda points: model.diffusion(points)[:, first, second], titles, entries)


def _per_time(quantity: str, model: Model) -> str:
    return f"{quantity} (per {model.time_unit or 'unit of time'})"


def _fields(
    model: Model,
    function: Callable[[Floats], Floats],
    titles: list[str],
    entries: list[tuple[int, int]],
) -> Figure:
    if model.dimension == 2:
        return _maps(model, function, titles)
    # A cut through the data's median, along each entry's own axis.
    figure, axes = canvas.panels(len(titles), 3)
    for place, (one, title, (axis, _)) in enumerate(zip(axes, titles, entries, strict=True)):
        points = np.tile(np.median(model.training_points, axis=0), (200, 1))
        low, high = np.quantile(model.training_points[:, axis], [0.002, 0.998])
        points[:, axis] = np.linspace(low, high, 200)
        one.plot(points[:, axis], function(points)[:, place])
        one.axhline(0, **GUIDE)
        one.set(xlabel=pretty(model.names[axis]), ylabel=_per_time(title, model))
    if model.dimension > 1:
        axes[0].set_title("other columns at their medians")
    return figure


def _maps(model: Model, function: Callable[[Floats], Floats], titles: list[str]) -> Figure:
    """Only where the training data goes: a polynomial means nothing outside it."""
    bounds = np.column_stack([model.lower, model.upper])
    counts, edges = np.histogramdd(model.training_points, _CELLS, bounds.tolist())
    visited = ndimage.binary_fill_holes(ndimage.binary_dilation(counts > 0, iterations=2))
    centres = np.meshgrid(*((edge[:-1] + edge[1:]) / 2 for edge in edges), indexing="ij")
    values = function(np.column_stack([centre[visited] for centre in centres]))
    figure, axes = canvas.panels(len(titles), size=(2.2, 2.2), gap=1.55, right=0.9)
    for one, title, column in zip(axes, titles, values.T, strict=True):
        field = np.full(counts.shape, np.nan)
        field[visited] = column
        reach = float(np.quantile(np.abs(column), 0.97)) or 1.0
        image = one.imshow(
            field.T,
            cmap="coolwarm",
            norm=Normalize(-reach, reach),
            extent=(model.lower[0], model.upper[0], model.lower[1], model.upper[1]),
            origin="lower",
            aspect="auto",
            interpolation="nearest",
        )
        one.set(xlabel=pretty(model.names[0]), ylabel=pretty(model.names[1]))
        one.set_title(_per_time(title, model))
        canvas.colour_bar(one, image)
    return figure
