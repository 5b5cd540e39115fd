"""Steps that are too large for a diffusion: an angle's wraps, and jumps."""

import math

import numpy as np

from laserkoop.series import Floats, Integers

_PERIODS = (2 * math.pi, math.pi, 360.0, 180.0, 1.0, 2.0, 24.0)
_SMOOTH = 0.17  # the RMS step around the circle, in periods; unrelated angles give 0.29
_SEAMLESS = 3.0  # ordinary steps, for a step across the seam
_JUMP, _GLITCH = 5.0, 12.0  # standard deviations of the steps nearby
_JUMPS_SHARE, _GLITCH_SHARE = 0.25, 0.05  # of the squared steps, before they are worth a warning
_AROUND = np.r_[-12:0, 1:13]
_QUARTILE = 1.15  # the upper quartile of |N(0, 1)|
_AT_ONCE = 100_000


def period(moves: Floats, span: float) -> float | None:
    """The period, if the steps across most of `span` are ordinary steps around a circle."""
    sizes = np.abs(moves)
    wraps = sizes > span / 2
    ordinary = sizes[~wraps & (sizes > 0)]
    if not wraps.any() or len(ordinary) < wraps.sum():
        return None
    typical, seam = math.sqrt((ordinary**2).mean()), span - sizes[wraps]
    if typical > _SMOOTH * span or np.median(seam) > _SEAMLESS * typical:
        return None
    # Few wraps say little, unless they leap nearly all the way.
    if np.median(seam) > span * (0.25 if len(seam) >= 20 else 0.1):
        return None
    usual = (one for one in _PERIODS if -1e-3 * one <= one - span <= min(3 * typical, 0.1 * one))
    return next(usual, span + float(ordinary.min()))


def jumps(moves: Floats) -> Integers:
    """The steps that dwarf their neighbours, or none if they add little to the variance.

    The yardstick is local, because noise that grows with the state also has heavy tails.
    """
    moving = np.flatnonzero(moves)  # on a lattice, the least move is no jump however rare it is
    if len(moving) < len(_AROUND):
        return moving[:0]
    sizes = np.abs(moves[moving])
    overall = np.quantile(sizes, 0.75) / _QUARTILE
    places = np.flatnonzero(sizes > _JUMP * overall)
    scores = np.empty(len(places))
    for first in range(0, len(places), _AT_ONCE):
        part = places[first : first + _AT_ONCE]
        around = sizes.take(part[:, None] + _AROUND, mode="wrap")
        local = np.maximum(np.quantile(around, 0.75, axis=1) / _QUARTILE, overall)
        # A fast but resolved swing has large steps on both sides.
        sudden = sizes[part] > 3 * around[:, np.abs(_AROUND) == 1].min(axis=1)
        scores[first : first + _AT_ONCE] = sudden * sizes[part] / local
    shares = sizes[places] ** 2 / (sizes**2).sum()
    found = scores > _JUMP
    many = found.sum() >= 5 and shares[found].sum() > _JUMPS_SHARE
    serious = many or shares[scores > _GLITCH].sum() > _GLITCH_SHARE
    return moving[places[found]] if serious else moving[:0]
