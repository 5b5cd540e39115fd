"""A memoryless model whose drift and diffusion are polynomials."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from laserkoop.gedmd import monomials, notation, sampler, spectrum
from laserkoop.gedmd.model import LabelledMatrix, Model, Walk
from laserkoop.kernels.lanes import aligned_zeros, width_of
from laserkoop.kernels.streams import Streams
from laserkoop.series import Floats, Integers
from laserkoop.support.lazy import cached_property


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class PolynomialModel(Model):
    """b(x) = B ψ(z) and A(x) = D ψ(z), with monomials ψ of z = (x − centre) / scale.

    ``generator`` is the matrix M in Lψ ≈ M ψ, on the monomials of ``generator_exponents``.
    """

    kind: ClassVar[str] = "polynomial"

    exponents: Integers  # (K, d)
    drift_coefficients: Floats  # (d, K)
    diffusion_coefficients: Floats  # (d, d, K)
    centre: Floats
    scale: Floats
    generator: Floats
    generator_exponents: Integers
    substeps: int = 1  # Euler–Maruyama steps in each dt

    @property
    def n_terms(self) -> int:
        return int(np.count_nonzero(self._stacked))

    def drift(self, points: ArrayLike) -> Floats:
        return self._dictionary(points) @ self.drift_coefficients.T

    def diffusion(self, points: ArrayLike) -> Floats:
        return np.einsum("nk,ijk->nij", self._dictionary(points), self.diffusion_coefficients)

    def equations(self, latex: bool = False) -> str:
        symbols = [notation.symbol(name, latex) for name in self.names]
        terms = monomials.labels(self.exponents, symbols, latex)
        drift = [notation.written_sum(row, terms, latex) for row in self.drift_coefficients]
        diffusion = {
            (i, j): notation.written_sum(self.diffusion_coefficients[i, j], terms, latex)
            for i in range(self.dimension)
            for j in range(i, self.dimension)
        }
        return notation.written_system(self.names, drift, diffusion, latex)

    def labelled_generator(self) -> LabelledMatrix:
        symbols = [notation.symbol(name, latex=False) for name in self.names]
        terms = monomials.labels(self.generator_exponents, symbols)
        return LabelledMatrix(self.generator, terms, terms)

    def eigenvalues(self) -> spectrum.Eigenvalues:
        """The generator's leading eigenvalues, slowest first, without the constant's zero."""
        terms = self._dictionary(self.training_points)
        drift = terms @ self.drift_coefficients.T
        diffusion = np.tensordot(terms, self.diffusion_coefficients, axes=(1, 2))
        return spectrum.leading_eigenvalues(self.training_points, drift, diffusion)

    def start(self, streams: Streams) -> Floats:
        return self.training_points[sampler.random_rows(streams, len(self.training_points))]

    def advance(self, states: Floats, streams: Streams, steps: int) -> Walk:
        path = np.empty((len(states), steps, self.dimension))
        restarted = np.empty((len(states), steps), dtype=bool)
        runs, blocks, frame = self._compiled_form
        indefinite = sampler.walk(
            width_of(self.dimension),
            width_of(len(blocks)),
            runs,
            blocks,
            frame,
            self.training_points,
            self.dt / self.substeps,
            self.substeps,
            states,
            streams,
            path,
            restarted,
        )
        return Walk(path, restarted, indefinite / self.substeps)

    def _dictionary(self, points: ArrayLike) -> Floats:
        scaled = (self._as_points(points) - self.centre) / self.scale
        return monomials.evaluate(self.exponents, scaled)

    @property
    def _stacked(self) -> Floats:
        upper_triangle = self.diffusion_coefficients[np.triu_indices(self.dimension)]
        return np.vstack([self.drift_coefficients, upper_triangle])

    @cached_property
    def _compiled_form(self) -> tuple[Integers, Floats, Floats]:
        used = np.count_nonzero(self._stacked, axis=0) > 0
        used[0] = True
        runs, rows = monomials.horner_form(self.exponents[used], self._stacked[:, used])
        padded = np.pad(rows, [(0, -len(rows) % sampler.BLOCK), (0, 0)])
        blocks = aligned_zeros(len(padded) // sampler.BLOCK, rows.shape[1], sampler.BLOCK)
        blocks[:] = padded.reshape(len(blocks), sampler.BLOCK, -1).transpose(0, 2, 1)
        frame = np.array([self.centre, 1 / self.scale, self.lower, self.upper])
        return runs, blocks, frame
