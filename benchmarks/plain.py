"""The study's parts written the obvious way, to be timed against."""

import cmath
import math

import numba
import numpy as np
from scipy import linalg
from sklearn.cluster import KMeans
from sklearn.linear_model import Lasso
from sklearn.mixture import BayesianGaussianMixture

from laserkoop.gedmd import monomials
from laserkoop.gedmd.model import fields_from
from laserkoop.gedmd.paper.estimator import model_from_generator
from laserkoop.gedmd.polynomial import PolynomialModel
from laserkoop.series import Floats, Integers, Series

GAIN, N0, EPSILON, TAU_P, TAU_S, ALPHA = 8.4e-13, 1.4e24, 4.5e-23, 1.927e-12, 2.04e-9, 3.0
KAPPA, DELAY, STEP = 30e9, 36.64e-9, 1e-12
THRESHOLD = N0 + 1 / (GAIN * TAU_P)
OMEGA1 = 2 * math.pi * 2.998e8 / 1.537e-6
OMEGA2 = OMEGA1 - 2 * math.pi * 1e9


@numba.njit
def _rates(field: complex, carriers: float, light: complex) -> tuple[complex, float]:
    intensity = field.real**2 + field.imag**2
    gain = GAIN * (carriers - N0) / (1 + EPSILON * intensity)
    return (
        0.5 * (1 + 1j * ALPHA) * (gain - 1 / TAU_P) * field + KAPPA * light,
        (1.1 * THRESHOLD - carriers) / TAU_S - gain * intensity,
    )


@numba.njit
def integrate(steps: int) -> Floats:
    """RK4 for one pair, with complex numbers and `exp` in each step. Intensities every 10 ps."""
    lag, h = round(DELAY / STEP), STEP
    size = lag + 4
    past = np.zeros((size, 2), dtype=np.complex128)
    fields, carriers = np.array([1e10 + 0j, 1.1e10j]), np.full(2, THRESHOLD)
    intensities = np.empty((steps // 10, 2))
    for step in range(steps):
        past[step % size, 0], past[step % size, 1] = fields[0], fields[1]
        for n in range(2):
            own, other = (OMEGA1, OMEGA2) if n == 0 else (OMEGA2, OMEGA1)
            before, start = past[(step - lag - 1) % size, 1 - n], past[(step - lag) % size, 1 - n]
            end, after = past[(step - lag + 1) % size, 1 - n], past[(step - lag + 2) % size, 1 - n]
            middle = (9 * (start + end) - before - after) / 16
            turn = (other - own) * h
            phase = turn * step - (other * DELAY) % (2 * math.pi)
            rotation, half = cmath.exp(1j * phase), cmath.exp(0.5j * turn)
            middle *= rotation * half
            e, c = fields[n], carriers[n]
            e1, c1 = _rates(e, c, start * rotation)
            e2, c2 = _rates(e + h / 2 * e1, c + h / 2 * c1, middle)
            e3, c3 = _rates(e + h / 2 * e2, c + h / 2 * c2, middle)
            e4, c4 = _rates(e + h * e3, c + h * c3, end * rotation * half * half)
            fields[n] = e + h / 6 * (e1 + 2 * e2 + 2 * e3 + e4)
            carriers[n] = c + h / 6 * (c1 + 2 * c2 + 2 * c3 + c4)
            if step % 10 == 9:
                intensities[step // 10, n] = abs(fields[n]) ** 2
    return intensities


def mixture(series: Series) -> tuple[BayesianGaussianMixture, Integers]:
    """The Dirichlet-process mixture on every point, and their labels."""
    fitted = BayesianGaussianMixture(n_components=10, random_state=0)
    return fitted, fitted.fit_predict(series.values[:-1])


def fit(
    series: Series, clusters: BayesianGaussianMixture, labels: Integers, seed: int
) -> PolynomialModel:
    """The rest of one fit at the paper's settings: k-means, kernel averages and LASSO."""
    places, moves = series.values[:-1], np.diff(series.values, axis=0)
    points = KMeans(100, random_state=seed).fit(places).cluster_centers_
    drift, diffusion = np.empty((100, 2)), np.empty((100, 2, 2))
    for row, label in enumerate(clusters.predict(points)):
        offsets, steps = places[labels == label] - points[row], moves[labels == label]
        bandwidth = len(offsets) ** -0.5 * np.cov(offsets.T)
        distances = np.sum(offsets @ np.linalg.inv(bandwidth) * offsets, axis=1)
        weights = np.exp(-0.5 * (distances - distances.min()))
        weights /= weights.sum() * series.dt
        drift[row], diffusion[row] = weights @ steps, (steps.T * weights) @ steps
    exponents = monomials.exponents_up_to(2, 10)
    targets = monomials.apply_generator(exponents, points, drift, diffusion)
    solver = Lasso(5e-7, fit_intercept=False, max_iter=10_000)
    generator = solver.fit(monomials.evaluate(exponents, points), targets).coef_
    return model_from_generator(generator, 10, fields_from(series, seed))


def sample(model: PolynomialModel, steps: int) -> Floats:
    """Euler–Maruyama in a NumPy loop, with `scipy.linalg.sqrtm`."""
    random, path = np.random.default_rng(0), np.empty((steps, 2))
    x = model.training_points[0]
    for row in range(steps):
        terms = np.prod(x**model.exponents, axis=1)
        mean = x + model.drift_coefficients @ terms * model.dt
        root = linalg.sqrtm(model.diffusion_coefficients @ terms).real * math.sqrt(model.dt)
        for _ in range(11):
            x = mean + root @ random.standard_normal(2)
            if (x >= model.lower).all() and (x <= model.upper).all():
                break
        else:
            x = random.choice(model.training_points)
        path[row] = x
    return path
