"""One Euler–Maruyama step from b and A as arrays, for models that have no kernel of their own."""

import math

import numpy as np
from numpy.typing import NDArray

from laserkoop.gedmd.sampler import REDRAWS, real_root
from laserkoop.kernels.compiling import kernel
from laserkoop.kernels.streams import Streams, normal, uniform
from laserkoop.series import Floats


@kernel
def step(
    states: Floats,
    streams: Streams,
    drift: Floats,
    diffusion: Floats,
    dt: float,
    box: Floats,
    restarts: Floats,
    restarted: NDArray[np.bool_],
) -> int:
    """Move each walker by the paper's redraw and restart rule, and count the indefinite A."""
    size, indefinite = states.shape[1], 0
    root, vectors = np.empty((size, size)), np.empty((size, size))
    kick, moved = np.empty(size), np.empty(size)
    for walker in range(len(states)):
        indefinite += real_root(diffusion[walker], root, vectors)
        inside = False
        for _ in range(1 + REDRAWS):
            for i in range(size):
                kick[i] = normal(streams, walker) * math.sqrt(dt)
            inside = True
            for i in range(size):
                moved[i] = states[walker, i] + drift[walker, i] * dt
                for j in range(size):
                    moved[i] += root[i, j] * kick[j]
                inside &= box[0, i] <= moved[i] <= box[1, i]
            if inside:
                break
        restarted[walker] = not inside
        row = 0 if inside else int(uniform(streams, walker) * len(restarts))
        for i in range(size):
            states[walker, i] = moved[i] if inside else restarts[row, i]
    return indefinite
