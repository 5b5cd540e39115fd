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
from laserkoop.support.lazy import cached_property


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class WeakModel(PolynomialModel):
    """A polynomial model of the state behind the measurements Y = X + noise.

    ``drift_terms`` and ``diffusion_terms`` are the coefficients that `equations` prints: in the
    data's units, on the monomials of x − origin that ``exponents`` lists. ``generator`` acts on
    such monomials too. The origin is zero unless the powers of a column would cancel.
    """

    kind: ClassVar[str] = "weak"

    origin: Floats  # (d,)
    drift_terms: Floats  # (d, K)
    drift_errors: Floats  # (d, K) standard errors
    diffusion_terms: Floats  # (d, d, K)
    diffusion_errors: Floats  # (d, d, K)
    measurement_noise: Floats  # (d,) the standard deviation that b and A leave out

    @property
    def n_terms(self) -> int:
        upper_triangle = self.diffusion_terms[np.triu_indices(self.dimension)]
        return int(np.count_nonzero(self.drift_terms) + np.count_nonzero(upper_triangle))

    def diffusion(self, points: ArrayLike) -> Floats:
        """A at points (n, d), as (n, d, d). As in sampling, negative eigenvalues become zero."""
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

    def equations(self, latex: bool = False) -> str:
        """The model written out, with a standard error on each coefficient."""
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
