"""A memoryless model whose drift and diffusion are polynomials."""

from dataclasses import dataclass
from math import comb
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from laserkoop.gedmd import monomials, notation, sampler, spectrum
from laserkoop.gedmd.model import LabelledMatrix, Model, Walk
from laserkoop.kernels.lanes import aligned_zeros, width_of
from laserkoop.kernels.streams import Streams
from laserkoop.problems import InputError, check_number
from laserkoop.series import Floats, Integers, Series, checked
from laserkoop.support.lazy import cached_property

_MOST_DEGREE = 30
_GENERATOR_POINTS = 4096


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class PolynomialModel(Model):
    """A model without memory: b(x) = B ψ(x) and A(x) = D ψ(x), for monomials ψ.

    It samples in a compiled kernel. An estimator makes one with `dictionary` and
    `from_coefficients`.

    Attributes:
        generator: the matrix M in Lψ ≈ M ψ, on the monomials of ``generator_exponents``.
        exponents: shape (K, d); the powers of (x − centre) / scale in each monomial.
        drift_coefficients: B, of shape (d, K).
        diffusion_coefficients: D, of shape (d, d, K).

    Examples:
        >>> import laserkoop as lk
        >>> series = lk.Series([-2.0, 0.0, 2.0], dt=0.01, names=["x"])
        >>> well = lk.PolynomialModel.from_coefficients(series, [[0, 1, 0, -1]], [[[0.5]]])
        >>> well.drift([[2.0]])
        array([[-6.]])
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

    @staticmethod
    def dictionary(points: ArrayLike, degree: int) -> Floats:
        """The monomials ψ(x) = (1, x₁, x₂, …, x₁², x₁x₂, …) up to a degree.

        Args:
            points: shape (n, d).
            degree: the highest total power.

        Returns:
            Shape (n, K). A lower degree gives the first columns of a higher one.

        Raises:
            InputError: `points` is not of shape (n, d), or `degree` is not from 0 to 30.

        Examples:
            >>> import laserkoop as lk
            >>> lk.PolynomialModel.dictionary([[2, 3]], degree=2)
            array([[1., 2., 3., 4., 6., 9.]])
        """
        check_number("degree", degree, least=0, most=_MOST_DEGREE, whole=True)
        rows = _finite("points", points, None)
        return monomials.evaluate(monomials.exponents_up_to(rows.shape[1], degree), rows)

    @classmethod
    def from_coefficients(
        cls, series: Series, drift: ArrayLike, diffusion: ArrayLike, **own: Any
    ) -> Self:
        """Make the model b = B ψ, A = D ψ, with ψ as `dictionary` gives it.

        Args:
            series: the training data, for the step, the names and the sampler's bounds.
            drift: B, of shape (d, K), per unit of time.
            diffusion: D, of shape (d, d, K′) and symmetric in its first two axes. Its degree may
                differ from the drift's.
            **own: ``seed``, ``diagnostics``, ``substeps`` (Euler–Maruyama steps in each ``dt``),
                or a subclass's own fields.

        Returns:
            The model. Its ``generator`` is fitted at the training points.

        Raises:
            InputError: a shape is wrong, or a coefficient is not finite.

        Examples:
            >>> import laserkoop as lk
            >>> series = lk.Series([-1.0, 0.0, 1.0], dt=0.01, names=["x"])
            >>> lk.PolynomialModel.from_coefficients(series, [[0, -2]], [[[0.5]]]).n_terms
            2
        """
        size = checked(series).dimension
        given = _finite("drift", drift, (size,)), _finite("diffusion", diffusion, (size, size))
        if not np.allclose(given[1], given[1].swapaxes(0, 1), 1e-6, 1e-9 * np.abs(given[1]).max()):
            raise InputError("must be symmetric in its first two axes.", "diffusion")
        counts = [comb(size + degree, size) for degree in range(_MOST_DEGREE + 1)]
        for key, one in zip(("drift", "diffusion"), given, strict=True):
            if one.shape[-1] not in counts:
                whole = ", ".join(map(str, counts[:5]))
                raise InputError(f"has {one.shape[-1]} terms. A dictionary has {whole}, ….", key)
        degree = max(2, *(counts.index(one.shape[-1]) for one in given))
        exponents = monomials.exponents_up_to(size, degree)
        b, a = (one @ np.eye(one.shape[-1], len(exponents)) for one in given)
        points = series.values[:: 1 + len(series) // _GENERATOR_POINTS]
        terms = monomials.evaluate(exponents, points)
        moments = terms @ b.T, np.tensordot(terms, a, axes=(1, 2))
        return cls.from_series(
            series,
            exponents=exponents,
            drift_coefficients=b,
            diffusion_coefficients=a,
            centre=np.zeros(size),
            scale=np.ones(size),
            generator=monomials.fitted_generator(exponents, points, *moments),
            generator_exponents=exponents,
            **own,
        )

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
        terms = self._dictionary(self.training_points)
        drift = terms @ self.drift_coefficients.T
        diffusion = np.tensordot(terms, self.diffusion_coefficients, axes=(1, 2))
        return spectrum.leading_eigenvalues(self.training_points, drift, diffusion)

    def advance(self, states: Floats, streams: Streams, steps: int) -> Walk:
        own = type(self).drift, type(self).diffusion
        if not all(method.__module__.startswith("laserkoop.") for method in own):
            return super().advance(states, streams, steps)  # the kernel knows only polynomials
        path = np.empty((len(states), steps, self.dimension))
        restarted = np.empty((len(states), steps), dtype=bool)
        unrolled, runs, blocks, frame = self._compiled_form
        indefinite = sampler.walk(
            width_of(self.dimension),
            width_of(len(blocks)),
            unrolled,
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
    def _compiled_form(self) -> tuple[bool, Integers, Floats, Floats]:
        used = np.count_nonzero(self._stacked, axis=0) > 0
        used[0] = True
        # Multiplying by a few zeros is quicker than a loop that skips them.
        full = monomials.exponents_up_to(2, sampler.UNROLLED_DEGREE)
        unrolled = np.array_equal(self.exponents, full) and bool(used.mean() > 0.25)
        used |= unrolled
        runs, rows = monomials.horner_form(self.exponents[used], self._stacked[:, used])
        padded = np.pad(rows, [(0, -len(rows) % sampler.BLOCK), (0, 0)])
        blocks = aligned_zeros(len(padded) // sampler.BLOCK, rows.shape[1], sampler.BLOCK)
        blocks[:] = padded.reshape(len(blocks), sampler.BLOCK, -1).transpose(0, 2, 1)
        frame = np.array([self.centre, 1 / self.scale, self.lower, self.upper])
        return unrolled, runs, blocks, frame


def _finite(key: str, given: ArrayLike, leading: tuple[int, ...] | None) -> Floats:
    """An array with one more axis than `leading`, or with any two."""
    try:
        array = np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"must be an array of numbers ({error}).", key) from None
    if array.ndim != 2 if leading is None else array.shape[:-1] != leading:
        shape = "n, d" if leading is None else ", ".join([*map(str, leading), "K"])
        raise InputError(f"must have shape ({shape}), not {array.shape}.", key)
    if not np.isfinite(array).all():
        raise InputError("holds values that are not finite.", key)
    return array
