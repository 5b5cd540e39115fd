"""The kernel that steps a delay model."""

import numpy as np

from laserkoop.kernels.compiling import kernel
from laserkoop.kernels.streams import Streams, normal_pair
from laserkoop.series import Floats, Integers


@kernel
def walk(
    lags: Integers,
    centres: Floats,
    coefficients: Floats,
    roots: Floats,
    bounds: Floats,
    states: Floats,
    streams: Streams,
    path: Floats,
) -> None:
    """Fill `path` (walkers, steps, d). A state is a ring of rows, then the newest row's place."""
    size, slots = path.shape[2], states.shape[1] - 1
    terms, noise = np.ones(1 + size * len(lags)), np.empty(size + 1)
    for walker in range(len(states)):
        head = int(states[walker, slots, 0])
        for row in range(path.shape[1]):
            for k in range(len(lags)):
                for i in range(size):
                    terms[1 + k * size + i] = states[walker, (head - lags[k]) % slots, i]
            regime, nearest = 0, np.inf
            for r in range(len(centres)):
                distance = 0.0
                for i in range(2 * size):
                    distance += (terms[1 + i] - centres[r, i]) ** 2
                if distance < nearest:
                    regime, nearest = r, distance
            head = (head + 1) % slots
            for i in range(0, size, 2):
                noise[i], noise[i + 1] = normal_pair(streams, walker)
            for i in range(size):
                value = terms[1 + i]
                for k in range(len(terms)):
                    value += coefficients[regime, i, k] * terms[k]
                for j in range(size):
                    value += roots[regime, i, j] * noise[j]
                value = min(max(value, bounds[0, i]), bounds[1, i])
                states[walker, head, i] = path[walker, row, i] = value
        states[walker, slots, 0] = head
