"""A renderer that sets each piece of text once. Ticks and labels repeat from figure to figure."""

import math
import threading
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg

_KEPT = 5000
_sizes: dict[tuple[Any, ...], tuple[float, float, float]] = {}
_stamps: dict[tuple[Any, ...], Any] = {}
_lock = threading.Lock()


class Canvas(FigureCanvasAgg):
    def get_renderer(self) -> RendererAgg:
        if not isinstance(getattr(self, "renderer", None), _Renderer):
            self.renderer = _Renderer(*self.get_width_height(physical=True), self.figure.dpi)
        return self.renderer


class _Renderer(RendererAgg):
    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> Any:
        key = s, hash(prop), ismath, self.dpi
        if (size := _sizes.get(key)) is None:
            size = _keep(_sizes, key, super().get_text_width_height_descent(s, prop, ismath))
        return size

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: Any,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        if ismath or angle not in (0, 90) or not math.isfinite(x + y):
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
            return
        key = s, hash(prop), tuple(gc.get_rgb()), self.dpi
        margin = math.ceil(prop.get_size_in_points() * self.dpi / 72 / 2)
        if (stamp := _stamps.get(key)) is None:
            width = self.get_text_width_height_descent(s, prop, False)[0]
            sheet = RendererAgg(math.ceil(width) + 2 * margin, 4 * margin, self.dpi)
            pen = sheet.new_gc()
            pen.set_foreground(gc.get_rgb(), isRGBA=True)
            sheet.draw_text(pen, margin, 3 * margin, s, prop, 0)
            stamp = _keep(_stamps, key, np.array(sheet.buffer_rgba()))
        # Text counts y from the top, and an image from the bottom, last row first.
        left = round(x) - (3 * margin if angle else margin)
        bottom = round(self.height - y) - margin
        turned = np.rot90(stamp) if angle else stamp
        self.draw_image(gc, left, bottom, np.ascontiguousarray(turned[::-1]))


def _keep(table: dict[Any, Any], key: Any, value: Any) -> Any:
    with _lock:
        if len(table) > _KEPT:
            table.clear()
        table[key] = value
    return value
