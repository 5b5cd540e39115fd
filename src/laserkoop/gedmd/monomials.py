"""The monomial dictionary, in any dimension."""

from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np

from laserkoop.series import Floats, Integers


def exponents_up_to(dimension: int, degree: int) -> Integers:
    """Shape (K, d), in the order 1, x1, x2, x1², x1 x2, x2², … A lower degree is a prefix."""
    return np.array(
        [
            [factors.count(axis) for axis in range(dimension)]
            for order in range(degree + 1)
            for factors in combinations_with_replacement(range(dimension), order)
        ],
        dtype=np.int64,
    )


def positions(exponents: Integers) -> dict[tuple[int, ...], int]:
    """Each monomial's place in the dictionary."""
    return {tuple(row): place for place, row in enumerate(exponents.tolist())}


def evaluate(exponents: Integers, points: Floats) -> Floats:
    """ψ at points of shape (n, d), as (n, K)."""
    values = np.ones((len(points), len(exponents)))
    for column, powers in zip(points.T, exponents.T, strict=True):
        values *= np.vander(column, powers.max(initial=0) + 1, increasing=True)[:, powers]
    return values


def horner_form(exponents: Integers, coefficients: Floats) -> tuple[Integers, Floats]:
    """Polynomials (n, K) in the order of Horner's rule, with x1 innermost and zeros for gaps.

    A run is the terms that differ only in their power of x1. Returns the highest monomial of each
    run, and the coefficients.
    """
    terms = {
        (0,) * axis + (power, *row[axis + 1 :])
        for row in exponents.tolist()
        for axis in range(len(row))
        for power in range(row[axis] + 1)
    }
    ordered = np.array(sorted(terms, key=lambda term: term[::-1], reverse=True))
    places = positions(ordered)
    regrouped = np.zeros((len(coefficients), len(ordered)))
    regrouped[:, [places[tuple(row)] for row in exponents.tolist()]] = coefficients
    return ordered[np.roll(ordered[:, 0] == 0, 1)], regrouped


def derivative(exponents: Integers, points: Floats, *axes: int) -> Floats:
    """ψ differentiated once along each of `axes`, as (n, K)."""
    lowered, factor = exponents.copy(), np.ones(len(exponents))
    for axis in axes:
        factor *= lowered[:, axis]
        lowered[:, axis] = np.maximum(lowered[:, axis] - 1, 0)
    return evaluate(lowered, points) * factor


def apply_generator(
    exponents: Integers, points: Floats, drift: Floats, diffusion: Floats
) -> Floats:
    """Lψ = b·∇ψ + ½ A:∇∇ψ as (n, K), from b (n, d) and A (n, d, d) at the points."""
    result = np.zeros((len(points), len(exponents)))
    for i in range(points.shape[1]):
        result += drift[:, i, None] * derivative(exponents, points, i)
        for j in range(i + 1):
            weight = diffusion[:, i, j, None] * (0.5 if i == j else 1.0)
            result += weight * derivative(exponents, points, i, j)
    return result


def fitted_generator(
    exponents: Integers, points: Floats, drift: Floats, diffusion: Floats
) -> Floats:
    """M (K, K) in Lψ ≈ M ψ, by least squares at the points."""
    design = evaluate(exponents, points)
    sizes = np.maximum(np.abs(design).max(axis=0), 1e-300)
    image = apply_generator(exponents, points, drift, diffusion)
    return (np.linalg.lstsq(design / sizes, image, rcond=None)[0] / sizes[:, None]).T


def labels(exponents: Integers, names: Sequence[str], latex: bool = False) -> list[str]:
    """Each monomial as text, such as ``C1^2 C2``."""
    power = "{}^{{{}}}" if latex else "{}^{}"
    return [
        " ".join(
            name if order == 1 else power.format(name, order)
            for name, order in zip(names, row, strict=True)
            if order
        )
        or "1"
        for row in exponents
    ]
