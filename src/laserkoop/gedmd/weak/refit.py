"""The final coefficients of the chosen terms, with efficient weights, and their errors."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from laserkoop.gedmd.weak import algebra
from laserkoop.gedmd.weak.balances import Transport, diffusion_balance, drift_balance, residuals
from laserkoop.gedmd.weak.moments import ROUNDING, Problem, whitening
from laserkoop.gedmd.weak.structure import Structure
from laserkoop.gedmd.weak.windows import Chunk, Windows
from laserkoop.series import Floats

_FLOOR = 0.05  # of a column's typical noise: no sample weighs more than a few dozen others


@dataclass(frozen=True)
class Estimate:
    """Polynomials (equations, K), in standard units and per step."""

    standard: Floats  # on the monomials of z
    written: Floats  # on the monomials of (x − origin) / scale
    errors: Floats  # the standard errors of `written`
    evidence: list[Problem]  # for each equation, the χ² of other values of `written`


@dataclass(frozen=True)
class Fit:
    """The equations that one way to read the record gives."""

    windows: Windows
    structure: Structure
    drift: Estimate
    diffusion: Estimate  # its upper triangle


class _Unknowns:
    """The coefficients of several equations as one vector, in well-conditioned bases."""

    def __init__(self, structure: Structure, equations: range) -> None:
        factors = [np.linalg.qr(structure.basis(equation).T) for equation in equations]
        self.basis = np.vstack([q.T for q, _ in factors])  # (unknowns, K)
        self.owner = np.repeat(np.arange(len(factors)), [len(r) for _, r in factors])
        self.parts = [np.flatnonzero(self.owner == place) for place in range(len(factors))]
        self._triangles = [r for _, r in factors]
        self._terms = [sorted(structure.terms[equation]) for equation in equations]

    def polynomials(self, vector: Floats) -> Floats:
        return np.array([vector[part] @ self.basis[part] for part in self.parts])

    def estimate(self, vector: Floats, influence: Floats) -> Estimate:
        """`influence` (batches, unknowns) is each batch's part in the error of `vector`."""
        written, errors = np.zeros((2, len(self.parts), self.basis.shape[1]))
        evidence = []
        for row, (part, triangle, terms) in enumerate(
            zip(self.parts, self._triangles, self._terms, strict=True)
        ):
            spread = influence[:, part]
            written[row, terms] = np.linalg.solve(triangle, vector[part])
            errors[row, terms] = np.linalg.norm(np.linalg.solve(triangle, spread.T), axis=1)
            whiten = whitening(spread.T @ spread + 1e-30 * np.eye(len(part)))
            design = np.zeros((len(whiten), written.shape[1]))
            design[:, terms] = whiten @ triangle
            evidence.append(Problem(design, whiten @ vector[part]))
        return Estimate(self.polynomials(vector), written, errors, evidence)


def refit(windows: Windows, structure: Structure, weighted: bool) -> Fit:
    """b and A on the chosen terms. Unless `weighted`, every sample counts alike."""
    dimension, degree = windows.record.dimension, structure.degree
    covariance = _local_covariance(windows, structure, weighted)

    drift = _Unknowns(structure, range(dimension))
    drift_vector, drift_influence = _fit_drift(windows, degree, drift, covariance)

    diffusion = _Unknowns(structure, range(dimension, len(structure.terms)))
    balance = diffusion_balance(drift.polynomials(drift_vector), structure.exponents)
    transport = Transport(drift.basis, structure.exponents)
    pairs = list(zip(*np.triu_indices(dimension), diffusion.parts, strict=True))
    noise = np.zeros(dimension) if windows.noise is None else windows.noise

    def instruments(chunk: Chunk, terms: Floats) -> Floats:
        variances = np.einsum("iin->in", covariance(chunk)) + 2 * noise[:, None]
        weights = np.array([chunk.unbroken / (variances[i] * variances[j]) for i, j, _ in pairs])
        return chunk.known(terms) * weights[diffusion.owner]

    count = len(diffusion.owner)
    cross, target = np.zeros((count, count)), np.zeros(count)
    coupling = np.zeros((count, len(drift.owner)))  # how an error in b moves the sums for A
    for chunk in windows.chunks(degree):
        terms = chunk.polynomials(diffusion.basis)
        tests, integrals = instruments(chunk, terms), chunk.integral(terms)
        squares, carried = balance(chunk), transport(chunk)
        for square, (i, j, part) in zip(squares, pairs, strict=True):
            cross[np.ix_(part, part)] += tests[part] @ integrals[part].T
            target[part] += tests[part] @ square
            for axis, others in ((i, drift.parts[j]), (j, drift.parts[i])):
                coupling[np.ix_(part, others)] -= tests[part] @ carried[axis][others].T
    inverse = _inverse(cross)
    fitted, scores = diffusion.polynomials(inverse @ target), []
    for chunk in windows.chunks(degree):
        tests = instruments(chunk, chunk.polynomials(diffusion.basis))
        scores.append(chunk.batch_sums(tests * residuals(chunk, balance, fitted)[diffusion.owner]))
    influence = (np.concatenate(scores) + drift_influence @ coupling.T) @ inverse.T
    return Fit(
        windows,
        structure,
        drift.estimate(drift_vector, drift_influence),
        diffusion.estimate(inverse @ target, influence),
    )


def _fit_drift(
    windows: Windows, degree: int, unknowns: _Unknowns, covariance: Callable[[Chunk], Floats]
) -> tuple[Floats, Floats]:
    """All components at once, weighted by A⁻¹: as the step shrinks, this is maximum likelihood."""
    count, owner = len(unknowns.owner), unknowns.owner
    cross, target = np.zeros((count, count)), np.zeros(count)
    for chunk in windows.chunks(degree):
        weights = _precision(covariance(chunk)) * chunk.unbroken
        terms = chunk.polynomials(unknowns.basis)
        known, integrals = chunk.known(terms), chunk.integral(terms)
        for axis, (part, step) in enumerate(zip(unknowns.parts, chunk.increment(), strict=True)):
            tests = known * weights[owner, axis]
            cross[:, part] += tests @ integrals[part].T
            target += tests @ step
    inverse = _inverse(cross)
    fitted, scores = unknowns.polynomials(inverse @ target), []
    for chunk in windows.chunks(degree):
        misfit = residuals(chunk, drift_balance, fitted)
        weighted = np.einsum("ijn,jn->in", _precision(covariance(chunk)), misfit)
        known = chunk.known(chunk.polynomials(unknowns.basis))
        scores.append(chunk.batch_sums(known * weighted[owner]))
    return inverse @ target, np.concatenate(scores) @ inverse.T


def _local_covariance(
    windows: Windows, structure: Structure, weighted: bool
) -> Callable[[Chunk], Floats]:
    """A rough A (d, d, n) that is positive definite. It sets the precision, but adds no bias."""
    dimension = windows.record.dimension
    rough = structure.rough_diffusion
    typical = np.abs(algebra.symmetric(rough[:, 0], dimension).diagonal())
    floor = _FLOOR * np.maximum(typical, 1e-6 * typical.max() + 1e-30)

    def covariance(chunk: Chunk) -> Floats:
        if not weighted:
            return np.repeat(np.eye(dimension)[:, :, None], chunk.size, axis=2)
        matrices = algebra.symmetric(chunk.known(chunk.polynomials(rough)), dimension)
        # Gaussian elimination, with the diagonal raised wherever a pivot is too small.
        rest = matrices.copy()
        for k in range(dimension):
            pivot = np.abs(rest[k, k]) + floor[k]
            matrices[k, k] += pivot - rest[k, k]
            rest[k + 1 :, k + 1 :] -= rest[k + 1 :, k, None] * (rest[k, k + 1 :] / pivot)
        return matrices

    return covariance


def _precision(matrices: Floats) -> Floats:
    """The inverses of positive definite (d, d, n), in place. LAPACK would take them one by one."""
    for k in range(len(matrices)):
        pivot, column = matrices[k, k].copy(), matrices[:, k].copy()
        column[k], matrices[:, k], matrices[k, k] = 0.0, 0.0, 1.0
        matrices[k] /= pivot
        matrices -= column[:, None] * matrices[k]
    return matrices


def _inverse(matrix: Floats) -> Floats:
    sizes = np.sqrt(np.abs(matrix.diagonal())) + np.finfo(float).tiny ** 0.25
    balance = np.outer(sizes, sizes)
    return np.linalg.pinv(matrix / balance, ROUNDING) / balance
