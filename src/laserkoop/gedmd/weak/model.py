"""The weak-form estimator's result: sparse equations with standard errors."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from laserkoop.gedmd import monomials, notation
from laserkoop.gedmd.model import LabelledMatrix, Walk
from laserkoop.gedmd.polynomial import PolynomialModel
from laserkoop.kernels.streams import Streams
from laserkoop.series import Floats, Integers, Series
from laserkoop.support import seeds
from laserkoop.support.arguments import checked_arguments
from laserkoop.support.lazy import cached_property


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class WeakModel(PolynomialModel):
    """A polynomial model of the state behind the measurements Y = X + noise.

    dX = b dt + σ dW with A = σσᵀ, b_i = Σ_k drift_terms[i, k] ψ_k and A_ij =
    Σ_k diffusion_terms[i, j, k] ψ_k, where ψ_k are the K monomials of x − origin that ``exponents``
    lists. `WeakGEDMD` makes it. Its samples are of X, without measurement noise.

    Attributes:
        exponents: (K, d), the power of each column in each monomial.
        origin: (d,), zero unless the powers of a column would cancel. ``generator`` acts on
            monomials about it too.
        drift_terms: (d, K), in the data's units. A term that was not chosen is zero.
        drift_errors: (d, K), their standard errors.
        diffusion_terms: (d, d, K), in the data's units.
        diffusion_errors: (d, d, K), their standard errors.
        measurement_noise: (d,), the standard deviation that b and A leave out.

    Examples:
        >>> import numpy as np
        >>> import laserkoop as lk
        >>> x = np.random.default_rng(0).normal(0.5, 1, (100, 50)).cumsum(axis=1)
        >>> walks = lk.Series(x.ravel(), dt=1, starts=range(0, 5000, 50))
        >>> model = lk.WeakGEDMD(degree=1).fit(walks).model_
        >>> model.exponents.tolist(), model.drift_terms.round(1).tolist()
        ([[0], [1]], [[0.5, 0.0]])
    """

    kind: ClassVar[str] = "weak"

    origin: Floats
    drift_terms: Floats
    drift_errors: Floats
    diffusion_terms: Floats
    diffusion_errors: Floats
    measurement_noise: Floats

    @property
    def n_terms(self) -> int:
        upper_triangle = self.diffusion_terms[np.triu_indices(self.dimension)]
        return int(np.count_nonzero(self.drift_terms) + np.count_nonzero(upper_triangle))

    @checked_arguments
    def diffusion(self, points: ArrayLike) -> Floats:
        """The diffusion matrix A(x). As in sampling, negative eigenvalues become zero.

        Args:
            points: shape (n, d), in the data's units.

        Returns:
            Shape (n, d, d), in squared units per unit of time.

        Raises:
            InputError: `points` has another shape.

        Examples:
            >>> import numpy as np
            >>> import laserkoop as lk
            >>> x = np.random.default_rng(0).normal(0.5, 1, (100, 50)).cumsum(axis=1)
            >>> walks = lk.Series(x.ravel(), dt=1, starts=range(0, 5000, 50))
            >>> lk.WeakGEDMD(degree=1).fit(walks).model_.diffusion([10.0]).round()
            array([[[1.]]])
        """
        matrices, units = super().diffusion(points), np.outer(self.scale, self.scale)
        finite = np.flatnonzero(np.isfinite(matrices).all(axis=(1, 2)))
        indefinite = finite[np.linalg.eigvalsh(matrices[finite] / units)[:, 0] < 0]
        values, axes = np.linalg.eigh(matrices[indefinite] / units)
        roots = axes * np.sqrt(np.maximum(values, 0))[:, None, :]
        matrices[indefinite] = roots @ roots.transpose(0, 2, 1) * units
        return matrices

    def as_measured(self, sample: Series, seed: int) -> Series:
        noise = seeds.generator(seed, "measurement").standard_normal(sample.values.shape)
        return sample.with_values(sample.values + noise * self.measurement_noise)

    @checked_arguments
    def equations(self, latex: bool = False) -> str:
        """The model written out, with a standard error on each coefficient.

        Args:
            latex: give LaTeX for a display equation, in place of plain text.

        Returns:
            A line for each entry of b and A, and one for any measurement noise.

        Examples:
            >>> import numpy as np
            >>> import laserkoop as lk
            >>> x = np.random.default_rng(0).normal(0.5, 1, (100, 50)).cumsum(axis=1)
            >>> walks = lk.Series(x.ravel(), dt=1, starts=range(0, 5000, 50))
            >>> print(lk.WeakGEDMD(degree=1).fit(walks).model_.equations())
            dX = b dt + σ dW, with A = σσᵀ
            b[x1] = (0.4... ± 0.01...)
            A[x1, x1] = (0.9... ± 0.0...)
        """
        terms = self._labels(self.exponents, latex)
        drift = [
            notation.written_sum(row, terms, latex, errors)
            for row, errors in zip(self.drift_terms, self.drift_errors, strict=True)
        ]
        diffusion = {
            (i, j): notation.written_sum(
                self.diffusion_terms[i, j], terms, latex, self.diffusion_errors[i, j]
            )
            for i in range(self.dimension)
            for j in range(i, self.dimension)
        }
        system = notation.written_system(self.names, drift, diffusion, latex)
        if not self.measurement_noise.any():
            return system
        sizes = [
            (notation.symbol(name, latex), notation.number(size, latex, 3))
            for name, size in zip(self.names, self.measurement_noise, strict=True)
        ]
        if latex:
            body, end = system.rsplit("\n", 1)
            lines = [rf"\text{{noise}}_{{{name}}} &= {size}" for name, size in sizes]
            return " \\\\\n".join([body, *lines]) + "\n" + end
        listed = ", ".join(f"{size} in {name}" for name, size in sizes)
        return f"{system}\nMeasurement noise (standard deviation): {listed}"

    def labelled_generator(self) -> LabelledMatrix:
        terms = self._labels(self.generator_exponents, latex=False)
        return LabelledMatrix(self.generator, terms, terms)

    def advance(self, states: Floats, streams: Streams, steps: int) -> Walk:
        units, balanced = self._balanced
        states /= units
        walk = balanced.advance(states, streams, steps)
        states *= units
        return walk._replace(path=walk.path * units)

    @cached_property
    def _balanced(self) -> tuple[Floats, PolynomialModel]:
        """This model in units near each column's spread, as powers of two so that nothing rounds.

        With volts beside nanoamperes, the root of A would lose the smaller column.
        """
        units = np.exp2(np.round(np.log2(self.scale)))
        return units, PolynomialModel(
            dt=self.dt,
            names=self.names,
            time_unit=self.time_unit,
            lower=self.lower / units,
            upper=self.upper / units,
            training_points=self.training_points / units,
            exponents=self.exponents,
            drift_coefficients=self.drift_coefficients / units[:, None],
            diffusion_coefficients=self.diffusion_coefficients / np.outer(units, units)[..., None],
            centre=self.centre / units,
            scale=self.scale / units,
            generator=self.generator,
            generator_exponents=self.generator_exponents,
            substeps=self.substeps,
        )

    def _labels(self, exponents: Integers, latex: bool) -> list[str]:
        symbols = []
        for name, origin in zip(self.names, self.origin, strict=True):
            symbol, size = notation.symbol(name, latex), notation.number(abs(origin), latex, 15)
            symbols.append(f"({symbol} {'-' if origin > 0 else '+'} {size})" if origin else symbol)
        return monomials.labels(exponents, symbols, latex)
