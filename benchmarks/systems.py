"""Stochastic systems whose equations are known, and an integrator that shares no code with the fit.

A polynomial is a dict from exponents to a coefficient: ``{(1, 0): 4, (3, 0): -4}`` is 4x − 4x³.
"""

from dataclasses import dataclass

import numba
import numpy as np

Polynomial = dict[tuple[int, ...], float]


@dataclass(frozen=True)
class System:
    """dX = b dt + σ dW, in Itô's sense."""

    b: list[Polynomial]
    sigma: list[list[Polynomial]]
    start: tuple[float, ...]
    step: float  # of the integrator, at most

    def drift(self, points: np.ndarray) -> np.ndarray:
        return np.stack([_evaluate(entry, points) for entry in self.b], axis=1)

    def diffusion(self, points: np.ndarray) -> np.ndarray:
        root = np.array([[_evaluate(entry, points) for entry in row] for row in self.sigma])
        return np.einsum("ikn,jkn->nij", root, root)

    def diffusion_terms(self, i: int, j: int) -> Polynomial:
        """A_ij as a polynomial."""
        total: Polynomial = {}
        for left, right in zip(self.sigma[i], self.sigma[j], strict=True):
            for p, a in left.items():
                for q, c in right.items():
                    powers = tuple(m + n for m, n in zip(p, q, strict=True))
                    total[powers] = total.get(powers, 0.0) + a * c
        return total

    def simulate(self, rows: int, dt: float, seed: int, noise: float = 0.0) -> np.ndarray:
        """One stationary trajectory (rows, d), with white measurement noise of that deviation."""
        random = np.random.default_rng(seed)
        relaxed = self.trajectories(np.array([self.start]), 2, 10.0, random)[:, -1]
        path = self.trajectories(relaxed, rows, dt, random)[0]
        return path + noise * random.standard_normal(path.shape)

    def trajectories(
        self, starts: np.ndarray, rows: int, dt: float, random: np.random.Generator
    ) -> np.ndarray:
        """(m, rows, d) from starts (m, d)."""
        entries = [*self.b, *(entry for row in self.sigma for entry in row)]
        table = [(k, c, p) for k, entry in enumerate(entries) for p, c in entry.items()]
        places, coefficients, powers = zip(*table, strict=True)
        factors = np.full((len(table), max(map(sum, powers))), len(self.b))
        for row, exponents in zip(factors, powers, strict=True):
            row[: sum(exponents)] = np.repeat(range(len(exponents)), exponents)
        substeps = int(np.ceil(dt / self.step - 1e-9))
        terms = np.array(places), np.array(coefficients, dtype=float), factors
        return _integrate(*terms, starts.astype(float), rows, dt / substeps, substeps, random)


def relative_errors(system: System, points: np.ndarray, drift, diffusion) -> tuple[float, float]:
    """The RMS errors of b and A, given at the points, relative to the RMS of the truth."""
    pairs = (drift, system.drift(points)), (diffusion, system.diffusion(points))
    b, a = (float(np.linalg.norm(found - true) / np.linalg.norm(true)) for found, true in pairs)
    return b, a


def _evaluate(polynomial: Polynomial, points: np.ndarray) -> np.ndarray:
    terms = (c * np.prod(points ** np.array(p), axis=1) for p, c in polynomial.items())
    return sum(terms, np.zeros(len(points)))


@numba.njit
def _integrate(places, coefficients, factors, starts, rows, step, substeps, random):
    """Heun's rule for the drift and Euler's for the noise, so the limit is Itô's."""
    count, size = starts.shape
    paths = np.empty((count, rows, size))
    states = np.ones((2, size + 1))  # now and predicted; the last entry pads short products
    values, kicks = np.empty((2, size + size * size)), np.empty(size)
    for path in range(count):
        for i in range(size):
            states[0, i] = starts[path, i]
        for row in range(rows):
            for i in range(size):
                paths[path, row, i] = states[0, i]
            for _ in range(substeps if row < rows - 1 else 0):
                for stage in range(2):
                    for k in range(values.shape[1]):
                        values[stage, k] = 0.0
                    for term in range(len(places)):
                        product = coefficients[term]
                        for k in range(factors.shape[1]):
                            product *= states[stage, factors[term, k]]
                        values[stage, places[term]] += product
                    if stage == 0:
                        for i in range(size):
                            kicks[i] = random.standard_normal() * np.sqrt(step)
                        for i in range(size):
                            states[1, i] = states[0, i] + values[0, i] * step
                            for j in range(size):
                                states[1, i] += values[0, size + i * size + j] * kicks[j]
                for i in range(size):
                    states[0, i] = states[1, i] + 0.5 * (values[1, i] - values[0, i]) * step
    return paths


def linear(matrix, root, step: float = 0.005) -> System:
    """The Ornstein–Uhlenbeck process dX = matrix X dt + root dW."""
    size = len(matrix)
    axes, constant = [tuple(row) for row in np.eye(size, dtype=int).tolist()], (0,) * size
    b = [{axis: c for axis, c in zip(axes, row, strict=True) if c} for row in matrix]
    sigma = [[{constant: c} if c else {} for c in row] for row in root]
    return System(b, sigma, (0.0,) * size, step)


DOUBLE_WELL = System(
    b=[{(1, 0): 4, (3, 0): -4}, {(0, 1): -2}],
    sigma=[[{(0, 0): 0.7}, {(1, 0): 1}], [{}, {(0, 0): 0.5}]],
    start=(1.0, 0.0),
    step=0.0005,
)
CORRELATED_OU = linear([[-1, 2, 0], [-2, -1, 0], [0, 1, -3]], [[1, 0, 0], [0.8, 0.6, 0], [0, 0, 2]])
CHAIN = linear(
    np.diag([-1, -1.5, -2, -1, -2.5, -3]) + np.diag([1.0] * 5, -1),
    np.eye(6) + np.diag([0.5] * 5, -1),
)
LORENZ = System(
    b=[
        {(1, 0, 0): -10, (0, 1, 0): 10},
        {(1, 0, 0): 28, (0, 1, 0): -1, (1, 0, 1): -1},
        {(0, 0, 1): -8 / 3, (1, 1, 0): 1},
    ],
    sigma=[[{(0, 0, 0): 3} if i == j else {} for j in range(3)] for i in range(3)],
    start=(1.0, 1.0, 25.0),
    step=0.0005,
)
# Its mean lies 28 standard deviations from zero.
FAR_MULTIPLICATIVE = System([{(0,): 100, (1,): -1}], [[{(1,): 0.05}]], (100.0,), 0.002)
VAN_DER_POL = System(
    b=[{(0, 1): 1}, {(1, 0): -1, (0, 1): 1, (2, 1): -1}],
    sigma=[[{}, {}], [{}, {(0, 0): 0.7}]],
    start=(2.0, 0.0),
    step=0.001,
)
