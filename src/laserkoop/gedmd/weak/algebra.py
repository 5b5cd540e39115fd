"""Polynomials as rows of coefficients on the monomial dictionary."""

from functools import cache
from math import comb

import numpy as np
from scipy.special import binom

from laserkoop.gedmd import monomials
from laserkoop.series import Floats, Integers


def term_count(dimension: int, degree: int) -> int:
    return comb(dimension + degree, degree)


def degree_of(coefficients: Floats, exponents: Integers) -> int:
    """The highest degree among the polynomials (m, k)."""
    used = np.flatnonzero(coefficients.any(axis=0))
    return int(exponents[used].sum(axis=1).max(initial=0))


def translation(exponents: Integers, shift: Floats) -> Floats:
    """T (K, K) with ψ(z + shift) = T ψ(z)."""
    upper, lower = exponents[:, None, :], exponents[None, :, :]
    factors = binom(upper, lower) * shift ** np.maximum(upper - lower, 0)
    return np.where(upper >= lower, factors, 0.0).prod(axis=2)


def differentiation(exponents: Integers) -> Floats:
    """D (d, K, K) with ∂ψ/∂z_i = D_i ψ."""
    count, dimension = exponents.shape
    place, matrices = monomials.positions(exponents), np.zeros((dimension, count, count))
    for term, axis in zip(*np.nonzero(exponents), strict=True):
        lowered = exponents[term] - np.eye(dimension, dtype=np.int64)[axis]
        matrices[axis, term, place[tuple(lowered.tolist())]] = exponents[term, axis]
    return matrices


def symmetric(upper_triangle: Floats, dimension: int) -> Floats:
    """(d (d + 1) / 2, …) by rows of the upper triangle, as (d, d, …)."""
    return upper_triangle[_triangle_places(dimension)]


@cache
def _triangle_places(dimension: int) -> Integers:
    i, j = np.triu_indices(dimension)
    places = np.empty((dimension, dimension), dtype=np.int64)
    places[i, j] = places[j, i] = range(len(i))
    return places
