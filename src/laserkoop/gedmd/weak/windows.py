"""The data as a stream of short windows, in standard units and with the step as unit of time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from laserkoop.gedmd import monomials
from laserkoop.series import Floats, Integers, Series
from laserkoop.support import progress
from laserkoop.support.lazy import cached_property

# Weights w in ∫₀¹ f ≈ Σ w_k f(k): Euler's rule, then Adams–Moulton's of orders 2 to 6.
# They look only ahead, where an expectation given the past is smooth in time.
RULES: tuple[tuple[float, ...], ...] = (
    (1.0,),
    (1 / 2, 1 / 2),
    (5 / 12, 8 / 12, -1 / 12),
    (9 / 24, 19 / 24, -5 / 24, 1 / 24),
    tuple(weight / 720 for weight in (251, 646, -264, 106, -19)),
    tuple(weight / 1440 for weight in (475, 1427, -798, 482, -173, 27)),
)
_BEFORE, _AFTER = 2, len(RULES)  # the furthest that any window reaches
_CHUNK_ROWS = 4096  # a few rows of terms then stay in the cache
_MOST_BATCHES = 2048


class Standardised:
    """A series as z = (x − centre) / scale, cut into batches of consecutive rows.

    Sums over different batches are nearly independent, so their spread measures the uncertainty
    of a total without breaking up the order of time.
    """

    def __init__(self, series: Series) -> None:
        rows = len(series)
        self.dimension, self.lengths = series.dimension, series.lengths
        self.batch = max(-(-rows // _MOST_BATCHES), min(max(rows // 400, 2), 64))
        self.batches = -(-rows // self.batch)
        self.centre = np.array([column.mean() for column in series.values.T])
        self.scale = np.array([column.std() for column in series.values.T])
        padded = self.batches * self.batch
        self.values = np.zeros((self.dimension, _BEFORE + padded + _AFTER))
        for i, column in enumerate(series.values.T):
            self.values[i, _BEFORE : _BEFORE + rows] = (column - self.centre[i]) / self.scale[i]
        self.samples = self.values[:, _BEFORE : _BEFORE + rows]
        # How many rows of its own segment lie behind and ahead of each row.
        self.behind, self.ahead = np.zeros((2, padded), dtype=np.int32)
        self.behind[:rows] = np.arange(rows) - np.repeat(series.starts, self.lengths)
        self.ahead[:rows] = np.repeat(self.lengths - 1, self.lengths) - self.behind[:rows]

    def share(self, steps: int) -> float:
        """The number of unbroken windows of `steps` steps, for each increment."""
        return float(np.maximum(self.lengths - steps, 0).sum() / (self.lengths - 1).sum())


@dataclass(frozen=True)
class Windows:
    """One way to read a record.

    Attributes:
        rule: the quadrature weights.
        noise: the variance of the measurement noise in each column, or None to ignore noise.
        blurred: whether instruments are the mean of those one and two steps back.
    """

    record: Standardised
    rule: tuple[float, ...]
    noise: Floats | None = None
    blurred: bool = False

    @property
    def lag(self) -> int:
        """The steps by which measurement noise widens a window at each end."""
        return int(self.noise is not None)

    @property
    def back(self) -> int:
        """How far instruments stand back. They must share no noise with the increment."""
        return _BEFORE if self.blurred else self.lag

    @property
    def reach(self) -> int:
        """How far a window looks ahead."""
        return max(len(self.rule) - 1, 1) + self.lag

    def chunks(self, degree: int) -> Iterator["Chunk"]:
        """One pass over the record, with the monomials up to `degree`."""
        exponents = monomials.exponents_up_to(self.record.dimension, degree)
        recipe = _recipe(exponents)
        batch, total = self.record.batch, len(self.record.behind)
        size = batch * max(1, _CHUNK_ROWS // batch)
        for first in range(0, total, size):
            progress.checkpoint()
            yield Chunk(self, slice(first, min(first + size, total)), exponents, recipe)


Recipe = list[tuple[int, int, int, int]]


def _recipe(exponents: Integers) -> Recipe:
    """For each monomial but 1: an axis, its power less one, and the two monomials below."""
    place, steps = monomials.positions(exponents), []
    for row in exponents[1:].tolist():
        axis = next(i for i, power in enumerate(row) if power)
        below = [(*row[:axis], row[axis] - k, *row[axis + 1 :]) for k in (1, 2)]
        steps.append((axis, row[axis] - 1, place[below[0]], place.get(below[1], 0)))
    return steps


class Chunk:
    """The windows that start at n consecutive rows. Time is the last axis of every array.

    `values` and `terms` carry margins for the windows' ends, which `at` cuts off.
    """

    def __init__(self, windows: Windows, rows: slice, exponents: Integers, recipe: Recipe) -> None:
        record = windows.record
        self.windows, self.rows, self.exponents, self._recipe = windows, rows, exponents, recipe
        self.size = rows.stop - rows.start
        self.values = record.values[:, rows.start : rows.stop + _BEFORE + _AFTER]
        whole = (record.behind[rows] >= windows.back) & (record.ahead[rows] >= windows.reach)
        self.unbroken = whole.astype(np.float64)  # 0 where the window crosses a gap

    @cached_property
    def terms(self) -> Floats:
        """ψ of the true state, estimated without bias by Hermite polynomials of the noisy one."""
        noise = self.windows.noise
        terms = np.empty((len(self.exponents), self.values.shape[1]))
        terms[0] = 1.0
        for row, (axis, power, parent, grandparent) in zip(terms[1:], self._recipe, strict=True):
            np.multiply(terms[parent], self.values[axis], out=row)
            if power and noise is not None and noise[axis]:
                row -= power * noise[axis] * terms[grandparent]
        return terms

    def at(self, array: Floats, step: int) -> Floats:
        """An array with margins, `step` steps into each window."""
        return array[..., _BEFORE + step : _BEFORE + step + self.size]

    def known(self, array: Floats) -> Floats:
        """The latest values that are independent of the window's noise."""
        if self.windows.blurred:
            return (self.at(array, -1) + self.at(array, -2)) / 2
        return self.at(array, -self.windows.lag)

    def increment(self, step: int = 0) -> Floats:
        return self.at(self.values, step + 1) - self.at(self.values, step)

    def displacement(self, steps: int) -> Floats:
        """The move over the last `steps` known steps; zero where a gap lies within them."""
        record, lag = self.windows.record, self.windows.back
        first = self.rows.start + _BEFORE - lag - steps
        if first >= 0:
            earlier = record.values[:, first : first + self.size]
        else:
            earlier = record.values.take(range(first, first + self.size), axis=1, mode="clip")
        latest = self.at(self.values, -lag)
        return (latest - earlier) * (record.behind[self.rows] >= lag + steps)

    def integral(self, array: Floats, step: int = 0) -> Floats:
        """An array with margins, integrated over one step of each window."""
        rule = self.windows.rule
        if array.size == 0:  # a drift with no terms
            return self.at(array, step)
        # One pass over all rows end to end. What mixes two rows falls in the margins.
        sums = np.correlate(array.ravel(), rule, "full")[len(rule) - 1 :]
        return self.at(sums.reshape(array.shape), step)

    def polynomials(self, coefficients: Floats) -> Floats:
        """The rows of `coefficients` (m, k) as polynomials in the first k terms, with margins."""
        count = min(coefficients.shape[1], len(self.exponents))
        return coefficients[:, :count] @ self.terms[:count]

    def batch_sums(self, array: Floats) -> Floats:
        """(m, n) summed within each batch, as (batches, m)."""
        return self._batched(array).sum(axis=2)

    def batch_products(self, left: Floats, right: Floats) -> Floats:
        """The products of (k, n) and (m, n) summed within each batch, as (batches, k, m)."""
        return self._batched(left) @ self._batched(right).transpose(0, 2, 1)

    def _batched(self, array: Floats) -> Floats:
        batch = self.windows.record.batch
        return array.reshape(len(array), self.size // batch, batch).transpose(1, 0, 2)
