"""The Euler–Maruyama kernel for polynomial models, with the paper's redraw and restart rule."""

import math

import numpy as np
from numpy.typing import NDArray

from laserkoop.kernels.compiling import inline, kernel
from laserkoop.kernels.lanes import Lanes, Width, fma, load, store, triangle, width_of
from laserkoop.kernels.scratch import scratch
from laserkoop.kernels.streams import Streams, normal, uniform
from laserkoop.series import Floats, Integers

REDRAWS = 10
BLOCK = 8  # polynomials evaluated at once: b and A in two dimensions fit in one block
UNROLLED_DEGREE = 11  # that of A in the paper's model, which samples 1.5 times as fast for it
_WIDTH, _POWERS = width_of(BLOCK), width_of(UNROLLED_DEGREE + 1)


@inline
def planar_root(matrix: Floats, root: Floats) -> bool:
    """`real_root` of a 2 × 2 matrix, in closed form."""
    a, b, c = matrix[0, 0], matrix[0, 1], matrix[1, 1]
    mean, radius = 0.5 * (a + c), math.sqrt(0.25 * (a - c) ** 2 + b * b)
    high, low = mean + radius, mean - radius
    # The root is slope·(A + shift·I), with each eigenvalue sent to the root of its positive part.
    if high <= 0.0:
        slope = shift = 0.0
    elif low < 0.0:
        slope, shift = math.sqrt(high) * (0.5 / radius), -low
    else:
        slope, shift = 1.0 / (math.sqrt(high) + math.sqrt(low)), math.sqrt(high * low)
    root[0, 0], root[1, 1] = slope * (a + shift), slope * (c + shift)
    root[0, 1] = root[1, 0] = slope * b
    return low < 0.0


@inline
def _rotate(matrix: Floats, vectors: Floats, p: int, q: int) -> None:
    """One Jacobi rotation, which makes entry (p, q) zero."""
    theta = (matrix[q, q] - matrix[p, p]) / (2.0 * matrix[p, q])
    tangent = math.copysign(1.0, theta) / (abs(theta) + math.sqrt(theta * theta + 1.0))
    cos = 1.0 / math.sqrt(tangent * tangent + 1.0)
    sin = tangent * cos
    for k in range(len(matrix)):
        u, v = matrix[k, p], matrix[k, q]
        matrix[k, p], matrix[k, q] = cos * u - sin * v, sin * u + cos * v
        u, v = vectors[k, p], vectors[k, q]
        vectors[k, p], vectors[k, q] = cos * u - sin * v, sin * u + cos * v
    for k in range(len(matrix)):
        u, v = matrix[p, k], matrix[q, k]
        matrix[p, k], matrix[q, k] = cos * u - sin * v, sin * u + cos * v


@inline
def real_root(matrix: Floats, root: Floats, vectors: Floats) -> bool:
    """Write the real part of a symmetric matrix's root. Returns whether it was indefinite.

    `matrix` and `vectors` are overwritten.
    """
    size = len(matrix)
    for i in range(size):
        for j in range(size):
            vectors[i, j] = 1.0 if i == j else 0.0
            root[i, j] = 0.0
    for _ in range(30):
        rotated = False
        for p in range(size):
            for q in range(p + 1, size):
                if matrix[p, q] ** 2 > 1e-24 * abs(matrix[p, p] * matrix[q, q]):
                    _rotate(matrix, vectors, p, q)
                    rotated = True
        if not rotated:
            break
    indefinite = False
    for k in range(size):
        indefinite |= matrix[k, k] < 0.0
        weight = math.sqrt(max(matrix[k, k], 0.0))
        for i in range(size):
            for j in range(size):
                root[i, j] += weight * vectors[i, k] * vectors[j, k]
    return indefinite


@inline
def _horner(runs: Integers, coefficients: Floats, first: int, z: Floats, partial: Floats) -> Lanes:
    """One block of `monomials.horner_form` at z. `partial` holds a sum for each axis, all zero."""
    value = zero = load(partial, 0, _WIDTH)
    term = first
    for run in range(len(runs)):
        value, last = load(coefficients, term, _WIDTH), term + runs[run, 0]
        while term < last:
            term += 1
            value = fma(value, z[0], load(coefficients, term, _WIDTH))
        term += 1
        for axis in range(1, len(z)):
            value = fma(load(partial, axis, _WIDTH), z[axis], value)
            if runs[run, axis] > 0:
                store(partial, axis, value)
                break
            store(partial, axis, zero)
    return value


@kernel
def walk(
    axes: Width,
    blocks: Width,
    unrolled: bool,
    runs: Integers,
    coefficients: Floats,
    frame: Floats,
    restart_points: Floats,
    step: float,
    substeps: int,
    states: Floats,
    streams: Streams,
    path: Floats,
    restarted: NDArray[np.bool_],
) -> int:
    """Fill `path` (walkers, steps, d) and `restarted`. Returns the count of indefinite substeps.

    `axes` and `blocks` give their counts by their lengths, so that loops over them unroll.
    `coefficients` is (blocks, K, BLOCK): b, then A's upper triangle by rows. The rows of `frame`
    are the centre, 1 / scale, and the lower and upper bounds. `unrolled` says that the
    coefficients are those of every term in two dimensions up to `UNROLLED_DEGREE`.
    """
    size = len(axes)
    state, z = scratch((axes,)), scratch((axes,))
    noise, proposal = scratch((axes,)), scratch((axes,))
    matrix, root, vectors = scratch((axes, axes)), scratch((axes, axes)), scratch((axes, axes))
    values, partial = scratch((blocks, _WIDTH)), scratch((axes, _WIDTH))
    root_step, indefinite = math.sqrt(step), 0
    for walker in range(len(states)):
        for i in range(size):
            state[i] = states[walker, i]
        for row in range(path.shape[1]):
            restarted[walker, row] = False
            for _ in range(substeps):
                for i in range(size):
                    z[i] = (state[i] - frame[0, i]) * frame[1, i]
                if size == 2 and unrolled:
                    store(values, 0, triangle(coefficients, z[0], z[1], _POWERS, _WIDTH))
                else:
                    for block in range(len(blocks)):
                        first = block * coefficients.shape[1]
                        store(values, block, _horner(runs, coefficients, first, z, partial))
                entry = size
                for i in range(size):
                    for j in range(i, size):
                        matrix[i, j] = matrix[j, i] = values[entry // BLOCK, entry % BLOCK]
                        entry += 1
                if size == 2:
                    indefinite += planar_root(matrix, root)
                else:
                    indefinite += real_root(matrix, root, vectors)

                inside = False
                for _ in range(1 + REDRAWS):
                    for i in range(size):
                        noise[i] = normal(streams, walker) * root_step
                    inside = True
                    for i in range(size):
                        moved = state[i] + values[i // BLOCK, i % BLOCK] * step
                        for j in range(size):
                            moved += root[i, j] * noise[j]
                        proposal[i] = moved
                        inside &= (frame[2, i] <= moved) & (moved <= frame[3, i])  # not for NaN
                    if inside:
                        break
                if not inside:
                    chosen = int(uniform(streams, walker) * len(restart_points))
                    for i in range(size):
                        proposal[i] = restart_points[chosen, i]
                    restarted[walker, row] = True
                for i in range(size):
                    state[i] = proposal[i]
            for i in range(size):
                path[walker, row, i] = state[i]
        for i in range(size):
            states[walker, i] = state[i]
    return indefinite


@kernel
def random_rows(streams: Streams, count: int) -> Integers:
    """One row number below `count` for each walker."""
    rows = np.empty(len(streams), dtype=np.int64)
    for walker in range(len(streams)):
        rows[walker] = int(uniform(streams, walker) * count)
    return rows
