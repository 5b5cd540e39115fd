"""The look that all figures share, and their files.

Margins are fixed and tick labels are plain text, because automatic layout and mathtext each cost
more than the rest of a figure. Plain text also keeps a `$` in a column name from being parsed.
"""

import io
import math
import warnings
from typing import Any

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from PIL import Image

from laserkoop.plots import lettering, style, ticks

COLOURS = style.COLOURS
GUIDE: dict[str, Any] = {"color": "0.45", "linewidth": 0.7, "zorder": 0.5}
DPI = 150
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def panels(
    count: int,
    columns: int | None = None,
    size: tuple[float, float] = (2.9, 2.2),
    gap: float = 0.85,
    right: float = 0.2,
) -> tuple[Figure, list[Axes]]:
    """`count` axes, each of `size` inches, with room for labels and titles."""
    columns = min(count, columns or count)
    rows = math.ceil(count / columns)
    left, below, above = 0.8, 0.55, 0.32
    width = left + columns * size[0] + (columns - 1) * gap + right
    height = rows * (size[1] + below + above)
    style.apply()
    figure = Figure((width, height), dpi=DPI)
    axes = []
    for place in range(count):
        row, column = divmod(place, columns)
        x = left + column * (size[0] + gap)
        y = (rows - 1 - row) * (size[1] + below + above) + below
        one = figure.add_axes((x / width, y / height, size[0] / width, size[1] / height))
        for axis in (one.xaxis, one.yaxis):
            axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
            ticks.economise(axis)
        one.xaxis.set_label_coords(0.5, -0.3 / size[1])
        one.yaxis.set_label_coords(-0.55 / size[0], 0.5)
        axes.append(one)
    return figure, axes


def colour_bar(axes: Axes, mappable: matplotlib.cm.ScalarMappable, label: str = "") -> Axes:
    """A bar to the right of `axes`. Leave about 0.9 inches for it."""
    figure, box = axes.get_figure(root=True), axes.get_position()
    assert figure is not None
    inch = 1 / figure.get_figwidth()
    bar = figure.add_axes((box.x1 + 0.08 * inch, box.y0, 0.1 * inch, box.height))
    figure.colorbar(mappable, cax=bar, label=label, ticks=ticker.MaxNLocator(5))
    if not label:
        ticks.economise(bar.yaxis)
    return bar


def power_of_ten(exponent: float) -> str:
    return "10" + str(round(exponent)).translate(_SUPERSCRIPTS)


def decades(axis: Axis) -> None:
    """Label a logarithmic axis at its powers of ten."""
    axis.set_major_locator(ticker.LogLocator(numticks=7))
    axis.set_major_formatter(lambda value, _: power_of_ten(math.log10(value)))
    axis.set_minor_locator(ticker.NullLocator())


def with_unit(quantity: str, unit: str) -> str:
    return f"{quantity} ({unit})" if unit else quantity


def png(figure: Figure) -> bytes:
    canvas, file = lettering.Canvas(figure), io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # in a user's column name
        canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    image.save(file, "PNG", compress_level=1, dpi=(DPI, DPI))
    return file.getvalue()


def pdf(figure: Figure) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="pdf", dpi=2 * DPI)
    return file.getvalue()
