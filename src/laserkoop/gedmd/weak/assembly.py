"""From estimates in standard units to a model in the data's own."""

import math

import numpy as np

from laserkoop.gedmd import monomials
from laserkoop.gedmd.model import fields_from
from laserkoop.gedmd.weak import algebra
from laserkoop.gedmd.weak.model import WeakModel
from laserkoop.gedmd.weak.moments import ROUNDING
from laserkoop.gedmd.weak.refit import Fit
from laserkoop.series import Floats, Integers, Series

_EULER_ERROR = 0.01  # the relative error in a variance that sampling may add
_MOST_SUBSTEPS = 100
_MOST_GENERATOR_TERMS = 300


def assemble(series: Series, fit: Fit, seed: int) -> WeakModel:
    """The model, still without diagnostics."""
    windows, structure, drift, diffusion = fit.windows, fit.structure, fit.drift, fit.diffusion
    dimension, centre, scale = series.dimension, windows.record.centre, windows.record.scale
    shared = fields_from(series, seed)
    points = (shared["training_points"] - centre) / scale
    exponents = structure.exponents
    matrix = algebra.symmetric(diffusion.standard, dimension)
    generator, generator_exponents = _generator(
        exponents, drift.standard, matrix, points, (centre - structure.origin) / scale
    )
    generator_units = (scale**generator_exponents).prod(axis=1)
    term_units = (scale**exponents).prod(axis=1)
    drift_units = scale[:, None] / series.dt
    diffusion_units = np.outer(scale, scale)[..., None] / series.dt
    written_units = diffusion_units / term_units
    noise = np.zeros(dimension) if windows.noise is None else windows.noise
    return WeakModel(
        **shared,
        exponents=exponents,
        drift_coefficients=drift.standard * drift_units,
        diffusion_coefficients=matrix * diffusion_units,
        centre=centre,
        scale=scale,
        generator=generator * generator_units[:, None] / generator_units / series.dt,
        generator_exponents=generator_exponents,
        substeps=math.ceil(1 / euler_step(jacobians(exponents, drift.standard, points))),
        origin=structure.origin,
        drift_terms=drift.written * drift_units / term_units,
        drift_errors=drift.errors * drift_units / term_units,
        diffusion_terms=algebra.symmetric(diffusion.written, dimension) * written_units,
        diffusion_errors=algebra.symmetric(diffusion.errors, dimension) * written_units,
        measurement_noise=np.sqrt(noise) * scale,
    )


def jacobians(exponents: Integers, drift: Floats, points: Floats) -> Floats:
    """∂b_i/∂z_j at points (n, d), as (n, d, d)."""
    gradients = drift @ algebra.differentiation(exponents)
    return np.einsum("nk,jik->nij", monomials.evaluate(exponents, points), gradients)


def euler_step(slopes: Floats) -> float:
    """A step h, in units of dt, for which the error |λ|² h / (2 |Re λ|) of a mode λ is small."""
    modes = np.linalg.eigvals(slopes[:256])
    stiffness = math.sqrt((np.abs(modes).max(axis=1) ** 2).mean())
    # Euler's method undamps a rotation. Nearly neutral ones are held by nonlinear terms instead.
    rotation = np.abs(modes) ** 2 / (np.abs(modes.real) + 0.02 * np.abs(modes) + 1e-300)
    rate = max(stiffness, float(np.median(rotation.max(axis=1))))
    return max(2 * _EULER_ERROR / max(rate, 1e-12), 1 / _MOST_SUBSTEPS)


def _generator(
    exponents: Integers, drift: Floats, diffusion: Floats, points: Floats, shift: Floats
) -> tuple[Floats, Integers]:
    """M in Lψ ≈ M ψ for the monomials of z + shift, and their exponents.

    The dictionary is large enough for the rows of x and x xᵀ to be exact. A row that leaves it
    is projected back, by least squares on the points.
    """
    dimension, degree = exponents.shape[1], int(exponents[-1].sum())
    wanted = max(degree, algebra.degree_of(drift, exponents) + 1, 2)
    if algebra.term_count(dimension, wanted) <= _MOST_GENERATOR_TERMS:
        degree = wanted
    dictionary, terms = (
        monomials.exponents_up_to(dimension, degree),
        monomials.evaluate(exponents, points),
    )
    images = monomials.apply_generator(
        dictionary, points, terms @ drift.T, np.einsum("nk,ijk->nij", terms, diffusion)
    )
    values = monomials.evaluate(dictionary, points)
    sizes = np.linalg.norm(values, axis=0) + np.finfo(float).tiny
    standard = np.linalg.lstsq(values / sizes, images, ROUNDING)[0].T / sizes
    forth, back = algebra.translation(dictionary, shift), algebra.translation(dictionary, -shift)
    matrix = forth @ standard @ back
    # An entry that should be zero holds only the rounding error of the products above.
    noise = np.abs(forth) @ np.abs(standard).max(axis=1, keepdims=True) * np.abs(back).sum(axis=0)
    return np.where(np.abs(matrix) > ROUNDING * noise, matrix, 0.0), dictionary
