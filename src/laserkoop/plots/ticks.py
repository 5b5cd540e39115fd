"""Draws an axis with a single tick, moved from place to place.

matplotlib builds five artists for every tick, which took half of a figure's time.
"""

from typing import Any

from matplotlib import ticker
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase


def economise(axis: Axis) -> None:
    """Use it on an axis whose label has fixed coordinates, or no text."""
    usual = axis.draw

    def draw(renderer: RendererBase) -> None:
        locator, formatter = axis.get_major_locator(), axis.get_major_formatter()
        # Fixed ticks may each have their own look, and an offset is placed by the labels' sizes.
        if isinstance(locator, ticker.FixedLocator) or len(axis.get_minorticklocs()):
            return usual(renderer)
        places: Any = locator()
        labels = formatter.format_ticks(places)
        if formatter.get_offset() or not axis.get_visible():
            return usual(renderer)
        (tick,), scale = axis.get_major_ticks(1), axis.get_transform()
        low, high = sorted(scale.transform(axis.get_view_interval()))
        slack = 1e-10 * (high - low)
        for place, scaled, label in zip(places, scale.transform(places), labels, strict=True):
            if low - slack <= scaled <= high + slack:
                tick.update_position(place)
                tick.label1.set_text(label)
                tick.label2.set_text(label)
                tick.draw(renderer)
        axis.label.draw(renderer)

    axis.draw = draw  # type: ignore[method-assign]
