"""The generator's eigenvalues, against processes whose spectrum is known."""

import numpy as np
import pytest
from scipy.linalg import eigh_tridiagonal

from laserkoop.gedmd import monomials
from laserkoop.gedmd.polynomial import PolynomialModel
from laserkoop.gedmd.spectrum import leading_eigenvalues

POINTS = 4096


def model_of(points, degree, drift, diffusion):
    size = points.shape[1]
    exponents = monomials.exponents_up_to(size, degree)
    return PolynomialModel(
        dt=0.1,
        names=tuple("xyz"[:size]),
        time_unit="",
        lower=points.min(axis=0),
        upper=points.max(axis=0),
        training_points=points,
        exponents=exponents,
        drift_coefficients=np.asarray(drift, dtype=float),
        diffusion_coefficients=np.asarray(diffusion, dtype=float),
        centre=np.zeros(size),
        scale=np.ones(size),
        generator=np.zeros((len(exponents), len(exponents))),
        generator_exponents=exponents,
    )


def test_a_linear_drift_gives_sums_of_its_own_eigenvalues():
    points = np.random.default_rng(0).random((POINTS, 2)) * [1e-3, 1e3]  # any law will do
    drift, diffusion = [[0, -1, 2e-6], [5, -2e6, -1]], np.zeros((2, 2, 3))
    diffusion[..., 0] = [[1e-6, 0.5], [0.5, 1e6]]
    found = model_of(points, 1, drift, diffusion).eigenvalues()
    assert found[:2] == pytest.approx([-1 + 2j, -1 - 2j])
    assert sorted(found[2:5], key=np.imag) == pytest.approx([-2 - 4j, -2, -2 + 4j])


@pytest.mark.parametrize("size", [1, 6])
def test_relaxation_rates(size):
    points = np.random.default_rng(0).standard_normal((POINTS, size))
    rates = 1 + np.arange(size) / 10
    found = leading_eigenvalues(points, -rates * points, np.tile(np.eye(size), (POINTS, 1, 1)))
    assert found == pytest.approx(-rates if size == 6 else -np.arange(1, 7))


def test_double_well_against_finite_differences():
    grid = np.linspace(-2.2, 2.2, 2001)
    density = np.exp(4 * grid**2 - 2 * grid**4)  # stationary for b = 4x − 4x³ and A = 1
    hop = 0.5 / (grid[1] - grid[0]) ** 2
    ratio = np.sqrt(density[1:] / density[:-1])
    leaving = hop * (np.append(ratio, 0) + np.append(0, 1 / ratio))
    expected = eigh_tridiagonal(-leaving, np.full(len(ratio), hop), eigvals_only=True)[-2:-5:-1]
    points = np.random.default_rng(0).choice(grid, (POINTS, 1), p=density / density.sum())
    found = model_of(points, 3, [[0, 4, 0, -4]], [[[1, 0, 0, 0]]]).eigenvalues()
    assert found[:3] == pytest.approx(expected, rel=0.15)


def test_rotation_on_a_circle():
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, POINTS)
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    tangents = points @ [[0, 1], [-1, 0]]
    # dθ = 3 dt + dW, so exp(ikθ) has the eigenvalue 3ik − k²/2.
    found = leading_eigenvalues(
        points, 3 * tangents - points / 2, tangents[:, :, None] * tangents[:, None, :]
    )
    assert found[:4] == pytest.approx([-0.5 + 3j, -0.5 - 3j, -2 + 6j, -2 - 6j])


def test_an_ill_conditioned_fit_with_indefinite_diffusion_stays_stable():
    random = np.random.default_rng(0)
    points = random.uniform(0.85, 1, (POINTS, 2))
    diffusion = random.standard_normal((2, 2, 66))
    diffusion = diffusion + diffusion.transpose(1, 0, 2)
    found = model_of(points, 10, random.standard_normal((2, 66)), diffusion).eigenvalues()
    assert len(found) >= 5
    assert (found.real < 1e-9).all()
    assert (np.diff(found.real) <= 0).all()
