"""matplotlib's settings for our figures. They are global, so a caller gets its own back."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
_OURS = {
    "font.family": "DejaVu Sans",  # ships with matplotlib, and has every glyph that we use
    "font.size": 9,
    "text.hinting": "none",
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.prop_cycle": f"cycler(color={list(COLOURS)})",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-4, 5),
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.2,
    "text.parse_math": False,
    "pdf.fonttype": 42,
}

_lock = threading.Lock()
_applied: list[ExitStack] = []


def apply() -> None:
    """Call it before making a figure."""
    import matplotlib.style

    with _lock:
        if not _applied:
            _applied.append(ExitStack())
            _applied[0].enter_context(matplotlib.style.context(["default", _OURS]))


@contextmanager
def restored() -> Iterator[None]:
    """Undo any `apply` within the block. It does not import matplotlib."""
    was_applied = bool(_applied)
    try:
        yield
    finally:
        with _lock:
            if _applied and not was_applied:
                _applied.pop().close()
