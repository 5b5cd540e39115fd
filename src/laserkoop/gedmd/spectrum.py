"""The leading eigenvalues of a generator L = b·∇ + ½ A:∇∇, from b and A at sample points.

A fitted matrix on raw monomials is too ill-conditioned for this, so L is projected afresh, on
polynomials that are orthonormal on the points.
"""

from math import comb

import numpy as np
from numpy.typing import NDArray

from laserkoop.gedmd import monomials
from laserkoop.series import Floats, Integers

Eigenvalues = NDArray[np.complex128]

_COUNT = 6
_MOST_TERMS = 35  # a few thousand points do not determine a larger matrix
_MOST_DEGREE = 8
_LEAST_DEGREE = 4  # where the dimension allows


def leading_eigenvalues(points: Floats, drift: Floats, diffusion: Floats) -> Eigenvalues:
    """Up to six eigenvalues, per unit of time and slowest first, without the constant's zero.

    If L maps polynomials to polynomials of the same degree, as for a linear drift, they are
    exact. Otherwise the points must follow the stationary law, and the matrix is

        ½ (⟨f, Lg⟩ − ⟨Lf, g⟩) − ½ ⟨∇f · A ∇g⟩.

    That equals ⟨f, Lg⟩ under this law, but no error of sampling can make it unstable.

    Args:
        points: (n, d).
        drift: b there, (n, d).
        diffusion: A there, (n, d, d). Negative eigenvalues count as zero, as in sampling.
    """
    size = points.shape[1]
    scale = np.where(np.ptp(points, axis=0) > 0, points.std(axis=0), 1.0)
    points, drift = (points - points.mean(axis=0)) / scale, drift / scale
    diffusion = _positive_part(diffusion / np.outer(scale, scale))
    degrees = range(1, _MOST_DEGREE + 1)
    top = max((p for p in degrees if comb(size + p, p) <= _MOST_TERMS), default=1)
    exponents = monomials.exponents_up_to(size, top)
    gram, action, dirichlet, image_norms = _products(exponents, points, drift, diffusion)

    def spectrum(matrix: Floats, degree: int) -> Eigenvalues:
        basis = _orthonormal(gram, exponents, degree)
        found = np.linalg.eigvals(basis.T @ matrix @ basis).astype(np.complex128)
        return found[np.lexsort((-found.imag, -found.real))]

    captured = np.linalg.norm(_orthonormal(gram, exponents, top).T @ action, axis=0)
    if np.allclose(captured, image_norms, rtol=1e-7, atol=0):
        exact, linear = spectrum(action, top), spectrum(action, 1)
        # Under heavy tails a high power has no variance, and its eigenvalue is not the process's.
        if len(linear) and exact[0].real <= linear[0].real * (1 - 1e-6) < 0:
            return _leading(exact)
    # Too few terms and too few points both make the slowest mode look faster than it is.
    stable = 0.5 * (action - action.T) - dirichlet
    spectra = [spectrum(stable, degree) for degree in range(min(_LEAST_DEGREE, top), top + 1)]
    return _leading(max(spectra, key=lambda found: found.real.max(initial=-np.inf)))


def _products(
    exponents: Integers, points: Floats, drift: Floats, diffusion: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """⟨ψ, ψ⟩, ⟨ψ, Lψ⟩, ½ ⟨∇ψ · A ∇ψ⟩ and the norms of Lψ, with ψ and Lψ centred."""
    place, size = monomials.positions(exponents), points.shape[1]
    # A monomial's derivative is a multiple of another, so one table of values serves for all.
    below = [
        [place.get(tuple(row), 0) for row in (exponents - step).tolist()]
        for step in np.eye(size, dtype=np.int64)
    ]
    values, columns = np.ones((len(exponents), len(points))), points.T.copy()
    for term, axis in enumerate(exponents[1:].argmax(axis=1), 1):
        values[term] = values[below[axis][term]] * columns[axis]
    gradients = [exponents[:, [i]] * values[below[i]] for i in range(size)]
    images, dirichlet = np.zeros_like(values), np.zeros((len(values), len(values)))
    for i, gradient in enumerate(gradients):
        flux = np.zeros_like(values)
        for j in range(size):
            flux += 0.5 * diffusion[:, i, j] * gradients[j]
        images += drift[:, i].copy() * gradient + exponents[:, [i]] * flux[below[i]]
        dirichlet += gradient @ flux.T
    values -= values.mean(axis=1, keepdims=True)
    images -= images.mean(axis=1, keepdims=True)
    return values @ values.T, values @ images.T, dirichlet, np.linalg.norm(images, axis=1)


def _positive_part(matrices: Floats) -> Floats:
    values, axes = np.linalg.eigh(matrices)
    return (axes * np.maximum(values, 0)[:, None, :]) @ axes.transpose(0, 2, 1)


def _orthonormal(gram: Floats, exponents: Integers, degree: int) -> Floats:
    """Columns of coefficients, up to `degree`. Polynomials that vanish on the points drop out."""
    wanted = (exponents.sum(axis=1) <= degree) & (gram.diagonal() > 0)
    units = np.eye(len(gram))[:, wanted] / np.sqrt(gram.diagonal()[wanted])
    variances, axes = np.linalg.eigh(units.T @ gram @ units)
    kept = variances > 1e-10
    return units @ axes[:, kept] / np.sqrt(variances[kept])


def _leading(eigenvalues: Eigenvalues) -> Eigenvalues:
    """The first few, without half of a conjugate pair."""
    first = eigenvalues[:_COUNT]
    return first[:-1] if len(first) and first[-1].imag > 0 else first
