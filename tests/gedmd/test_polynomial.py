from dataclasses import replace

import numba
import numpy as np
import pytest
from scipy import linalg

import laserkoop as lk
from laserkoop.gedmd import monomials, sampler
from laserkoop.gedmd.paper.estimator import model_from_generator
from laserkoop.kernels.streams import normal, streams_from
from laserkoop.support import storage


def line_model(drift, diffusion, bound=50.0):
    """dX = (drift[0] + drift[1] X) dt + √diffusion dW on [−bound, bound], restarting at 0."""
    shared = {
        "dt": 0.01,
        "names": ("x",),
        "time_unit": "s",
        "lower": np.array([-bound]),
        "upper": np.array([bound]),
        "training_points": np.zeros((1, 1)),
    }
    generator = [[0, 0, 0], [*drift, 0], [diffusion, 2 * drift[0], 2 * drift[1]]]
    return model_from_generator(np.array(generator, dtype=float), 2, shared)


@numba.njit
def normals(streams, size):
    return np.array([[normal(streams, row) for _ in range(size)] for row in range(len(streams))])


@numba.njit
def roots(matrix):
    general, planar = np.empty_like(matrix), np.empty_like(matrix)
    flagged = sampler.real_root(matrix.copy(), general, np.empty_like(matrix))
    if len(matrix) == 2:
        return [(general, flagged), (planar, sampler.planar_root(matrix, planar))]
    return [(general, flagged)]


@pytest.mark.parametrize("size", [1, 2, 3, 6])
def test_the_root_is_the_real_part_of_scipys(size):
    for draw in np.random.default_rng(0).normal(size=(20, size, size)):
        for matrix in (draw + draw.T, draw @ draw.T, -draw @ draw.T):
            expected = linalg.sqrtm(matrix.astype(complex)).real
            for root, flagged in roots(matrix):
                assert root == pytest.approx(expected, abs=1e-7)
                assert flagged == (np.linalg.eigvalsh(matrix)[0] < 0)


@pytest.mark.parametrize(
    ("size", "degree"), [(1, 4), (2, 4), (3, 4), (5, 4), (2, sampler.UNROLLED_DEGREE)]
)
@pytest.mark.parametrize("kept", [0.1, 0.5, 1.0])
def test_a_step_follows_the_drift_and_diffusion_whichever_terms_are_missing(size, degree, kept):
    random, exponents = np.random.default_rng(size), monomials.exponents_up_to(size, degree)
    used = random.random(len(exponents)) < kept
    halves = random.normal(size=(size, size, len(exponents))) * used
    model = replace(
        line_model([0, 0], 0),
        names=tuple("abcde"[:size]),
        lower=np.full(size, -1e12),
        upper=np.full(size, 1e12),
        training_points=random.normal(size=(50, size)),
        exponents=exponents,
        drift_coefficients=random.normal(size=(size, len(exponents))) * used,
        diffusion_coefficients=halves + halves.swapaxes(0, 1),
        centre=random.normal(size=size),
        scale=random.uniform(1, 2, size),
    )
    points = model.training_points
    moved = model.advance(points.copy(), streams_from(range(50)), 1).path[:, 0]
    diffusion = model.diffusion(points)
    sigmas = [linalg.sqrtm(a.astype(complex)).real if a.any() else a for a in diffusion]
    kicks = np.einsum("nij,nj->ni", sigmas, normals(streams_from(range(50)), size))
    expected = points + 0.01 * model.drift(points) + 0.1 * kicks
    assert moved == pytest.approx(expected, abs=1e-8)


def test_a_sample_has_the_stationary_law():
    sampling = line_model([2.0, -2.0], 1.0).sampling(400_000, seed=1)
    assert sampling.series.values.mean() == pytest.approx(1.0, abs=0.03)
    assert sampling.series.values.var() == pytest.approx(0.25, rel=0.06)
    assert sampling.restart_rate == sampling.indefinite_share == 0


def test_noise_is_redrawn_at_the_edge_and_drift_forces_a_restart():
    wandering = line_model([0, 0], 1.0, bound=0.5).sampling(20_000)
    assert 0.49 < np.abs(wandering.series.values).max() <= 0.5
    assert wandering.restart_rate < 1e-3
    escaping = line_model([30.0, 0], -1.0, bound=1.0).sampling(8)
    assert escaping.series.values[:, 0] == pytest.approx([0.3, 0.6, 0.9, 0] * 2)
    assert escaping.series.starts.tolist() == [0, 3, 7]
    assert escaping.indefinite_share == 1


def test_a_walker_ignores_the_others_and_the_chunks():
    model = line_model([0, -1.0], 1.0)
    streams = streams_from([5, 6, 7])
    together = model.advance(model.start(streams), streams, 10).path[2]
    streams = streams_from([7])
    state = model.start(streams)
    alone = np.vstack([model.advance(state, streams, steps).path[0] for steps in (3, 7)])
    assert np.array_equal(together, alone)


def test_equations_read_as_written():
    model = line_model([1.5, -2.0], 0.25)
    assert model.equations().splitlines()[1:] == ["b[x] = 1.5 - 2 x", "A[x, x] = 0.25"]
    assert r"b_{x} &= 1.5 - 2\, x" in model.equations(latex=True)


def test_a_saved_model_samples_the_same(tmp_path):
    model = line_model([1.5, -2.0], 0.25)
    model.save(tmp_path / "model.npz")
    loaded = lk.load_model(tmp_path / "model.npz")
    assert np.array_equal(loaded.sample(100, 3).values, model.sample(100, 3).values)
    assert loaded.equations() == model.equations()
    with pytest.raises(ValueError, match="read-only"):
        loaded.generator[0, 0] = 1


def test_bad_model_files_are_explained(tmp_path):
    path, model = tmp_path / "model.npz", line_model([0, -1.0], 1.0)
    with pytest.raises(lk.InputError, match="No such file"):
        lk.load_model(path)
    model.save(path)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(lk.InputError, match="damaged"):
        lk.load_model(path)
    np.savez(path, header=np.array([{"a": "pickle"}]))
    with pytest.raises(lk.InputError, match="not a laserkoop model"):
        lk.load_model(path)
    with path.open("wb") as file:
        storage.write_record(file, model.to_record() | {"format_version": 99})
    with pytest.raises(lk.InputError, match="newer laserkoop"):
        lk.load_model(path)
