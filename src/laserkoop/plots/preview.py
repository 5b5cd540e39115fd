"""A series at a glance, for notebooks."""

from laserkoop.plots import canvas, style
from laserkoop.series import Series

_ROWS, _COLUMNS = 20_000, 8


@style.restored()
def preview(series: Series) -> bytes:
    """Its first rows against time, with gaps left open."""
    figure, (axes,) = canvas.panels(1, size=(5.0, 1.7), right=1.0)
    shown = series.select(slice(_ROWS))
    for column, name in enumerate(series.names[:_COLUMNS]):
        for place, (origin, rows) in enumerate(
            zip(shown.origins[:200], shown.segments, strict=False)
        ):
            times = [(origin + row) * series.dt for row in range(len(rows))]
            label = None if place else name
            axes.plot(times, rows[:, column], lw=0.6, color=canvas.COLOURS[column], label=label)
    axes.set(xlabel=canvas.with_unit("time", series.time_unit), title=repr(series))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return canvas.png(figure)
