"""A test of whether the data still moves like a diffusion where its noise vanishes.

Within a step of such a boundary, counts show their grain and simulations their cut-off. Those few
samples have so little noise that they outweigh the rest, and high powers bend to follow them.
Instruments from one and two steps before see that layer blurred, and its errors then cancel.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc, ndtri

from laserkoop.gedmd import monomials
from laserkoop.gedmd.selection import thinned
from laserkoop.gedmd.weak.algebra import degree_of, term_count
from laserkoop.gedmd.weak.balances import drift_balance, residuals
from laserkoop.gedmd.weak.moments import Moments
from laserkoop.gedmd.weak.refit import Fit, refit
from laserkoop.gedmd.weak.windows import Windows
from laserkoop.series import Floats

Fitting = Callable[[Moments, bool], Fit]  # chooses terms and fits them, weighted or not

MISFIT = 3.0  # standard errors; a false alarm costs precision, but adds no bias
_OUTER = np.array([0.005, 0.01, 0.02, 0.04, 0.08, 0.16, 0.32])  # the bands end at these quantiles
_FADED, _LEAST_NOISE = 0.4, 1e-4  # of the variance of the column's residuals
_FEWEST_SAMPLES = 30
_SMOOTH_DEGREE = 3  # so low a polynomial cannot follow a thin layer


def allow_for_boundary(moments: Moments, fit: Fit, fitting: Fitting) -> tuple[Fit, float]:
    """`fit`, or a blurred one if the quiet outer bands demand it; and their misfit.

    That is the miss of the mean step, in standard errors.
    """
    own = _misfit(fit)
    if own == 0 or (own <= MISFIT and not _bent(fit)):
        return fit, own
    # A cubic has the terms that a short record could not prove, and none to follow a layer with.
    if (smooth := _misfit(_cubic(fit, moments.degree))) <= MISFIT:
        return fit, min(own, smooth)
    blurred = fitting(Moments(_blurred(fit.windows), drift_balance, moments.degree), False)
    # High powers that survive the blurring are real.
    return (fit, own) if own <= MISFIT and _bent(blurred) else (blurred, smooth)


def _bent(fit: Fit) -> bool:
    return degree_of(fit.drift.written, fit.structure.exponents) > _SMOOTH_DEGREE


def _cubic(fit: Fit, most: int) -> Fit:
    """`fit` with every term up to the third degree in its drift, and no other."""
    dimension, degree = fit.windows.record.dimension, min(most, _SMOOTH_DEGREE)
    exponents = monomials.exponents_up_to(dimension, max(degree, fit.structure.degree))
    terms = [frozenset(range(term_count(dimension, degree)))] * dimension
    structure = replace(
        fit.structure,
        exponents=exponents,
        translation=np.eye(len(exponents)),
        terms=terms + fit.structure.terms[dimension:],
    )
    return refit(fit.windows, structure, weighted=True)


def _misfit(fit: Fit) -> float:
    """Zero if no band is quiet."""
    record, drift = fit.windows.record, fit.drift.standard
    edges = [_band_edges(column) for column in thinned(record.samples.T).T]
    bands = 2 * len(_OUTER) + 1
    counts, sums, squares = np.zeros((3, record.dimension, bands))
    for chunk in fit.windows.chunks(fit.structure.degree):
        misfits = residuals(chunk, drift_balance, drift)
        for axis, (state, misfit) in enumerate(
            zip(chunk.known(chunk.values), misfits, strict=True)
        ):
            band = np.searchsorted(edges[axis], state)
            for total, part in ((counts, chunk.unbroken), (sums, misfit), (squares, misfit**2)):
                total[axis] += np.bincount(band, part, bands)
    spread = squares - sums**2 / np.maximum(counts, 1)
    typical = spread.sum(axis=1, keepdims=True) / counts.sum(axis=1, keepdims=True)
    quiet = (counts >= _FEWEST_SAMPLES) & (spread < _FADED * typical * counts)
    # A band whose steps are all alike has no spread to judge by.
    scores = sums[quiet] ** 2 / np.maximum(spread, _LEAST_NOISE * typical * counts)[quiet]
    chance = chdtrc(len(scores), scores.sum()) if len(scores) else 1.0
    return float(abs(ndtri(max(chance, 1e-300) / 2)))


def _blurred(windows: Windows) -> Windows:
    """With instruments from before each window, if the segments have room for them."""
    wider = replace(windows, blurred=True)
    return wider if windows.record.share(wider.back + wider.reach) >= 0.5 else windows


def _band_edges(column: Floats) -> Floats:
    """Just inside each quantile, so that a lattice's outermost value has a band to itself."""
    low = np.quantile(column, _OUTER, method="lower") + 1e-9
    return np.sort(np.append(low, np.quantile(column, 1 - _OUTER, method="higher") - 1e-9))
