"""A test of whether the data still moves like a diffusion where its noise vanishes.

Within a step of such a boundary, counts show their grain and simulations their cut-off. Those few
samples have so little noise that they outweigh the rest, and high powers bend to follow them.
Instruments from one and two steps before see that layer blurred, and its errors then cancel.
"""

from dataclasses import replace

import numpy as np
from scipy.special import chdtrc, ndtri

from laserkoop.gedmd import monomials
from laserkoop.gedmd.selection import thinned
from laserkoop.gedmd.weak.balances import drift_balance, residuals
from laserkoop.gedmd.weak.moments import Moments
from laserkoop.gedmd.weak.refit import Estimate, refit
from laserkoop.gedmd.weak.structure import Structure
from laserkoop.gedmd.weak.windows import Windows
from laserkoop.series import Floats

MISFIT = 3.0  # standard errors; a false alarm costs precision, but adds no bias
_OUTER = np.array([0.005, 0.01, 0.02, 0.04, 0.08, 0.16, 0.32])  # the bands end at these quantiles
_FADED = 0.3  # of the column's mean squared residual
_FEWEST_SAMPLES = 30
_SMOOTH_DEGREE = 3  # so low a polynomial cannot follow a thin layer


def boundary_misfit(moments: Moments, structure: Structure, drift: Estimate) -> float:
    """How far the drift misses the mean step in the quiet outer bands, in standard errors."""
    windows = moments.windows
    if (misfit := _misfit(windows, drift.standard, structure.degree)) <= MISFIT:
        return misfit
    # A term that a short record could not prove also shows there, and is no fault of the data.
    dimension = windows.record.dimension
    degree = max(structure.degree, min(moments.degree, _SMOOTH_DEGREE))
    exponents = monomials.exponents_up_to(dimension, degree)
    wider = replace(
        structure,
        exponents=exponents,
        translation=np.eye(len(exponents)),
        terms=[frozenset(range(len(exponents)))] * dimension + structure.terms[dimension:],
    )
    return _misfit(windows, refit(windows, wider, weighted=True)[0].standard, degree)


def _misfit(windows: Windows, drift: Floats, degree: int) -> float:
    record = windows.record
    edges = [_band_edges(column) for column in thinned(record.samples.T).T]
    bands = 2 * len(_OUTER) + 1
    counts, sums, squares = np.zeros((3, record.dimension, bands))
    for chunk in windows.chunks(degree):
        misfits = residuals(chunk, drift_balance, drift)
        for axis, (state, misfit) in enumerate(
            zip(chunk.known(chunk.values), misfits, strict=True)
        ):
            band = np.searchsorted(edges[axis], state)
            for total, part in ((counts, chunk.unbroken), (sums, misfit), (squares, misfit**2)):
                total[axis] += np.bincount(band, part, bands)
    typical = squares.sum(axis=1, keepdims=True) / counts.sum(axis=1, keepdims=True)
    quiet = (counts >= _FEWEST_SAMPLES) & (squares > 0) & (squares < _FADED * typical * counts)
    if not quiet.any():
        return 0.0
    chance = chdtrc(quiet.sum(), (sums[quiet] ** 2 / squares[quiet]).sum())
    return float(-ndtri(max(chance, 1e-300) / 2))


def blurred(windows: Windows) -> Windows:
    """With instruments from before each window, if the segments have room for them."""
    wider = replace(windows, blurred=True)
    return wider if windows.record.share(wider.back + wider.reach) >= 0.5 else windows


def _band_edges(column: Floats) -> Floats:
    """Just inside each quantile, so that a lattice's outermost value has a band to itself."""
    low = np.quantile(column, _OUTER, method="lower") + 1e-9
    return np.sort(np.append(low, np.quantile(column, 1 - _OUTER, method="higher") - 1e-9))
