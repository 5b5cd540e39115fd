"""scikit-learn's LASSO objective, cyclic updates and duality gap, for eight targets at once.

The paper's dictionary is nearly collinear, so descent runs to its iteration limit on 66 rows for
each fit. scikit-learn's `Lasso` then takes longer than everything else together.
"""

import numpy as np
from numpy.typing import NDArray

from laserkoop import progress
from laserkoop.kernels.compiling import kernel
from laserkoop.kernels.lanes import fnma, load, store, width_of
from laserkoop.series import Floats
from laserkoop.threads import map_threads

_TOLERANCE = 1e-4
_SWEEPS_PER_CHECK = 500
_LANES = 8
_WIDTH = width_of(_LANES)


@kernel
def _descend(gram: Floats, targets: Floats, penalty: float, sweeps: int, weights: Floats) -> None:
    """Update `weights` (terms, lanes). `targets` is Xᵀy, and a lane is one y."""
    terms, pull = len(gram), np.empty(_LANES)
    # Sums run only over the terms that have ever been used, in any lane.
    used, is_used, count = np.empty(terms, np.uint64), np.zeros(terms, np.bool_), 0
    for j in range(terms):
        for lane in range(_LANES):
            is_used[j] |= weights[j, lane] != 0.0
        used[count] = j
        count += is_used[j]
    for _ in range(sweeps):
        for j in range(terms):
            # Two sums in turn, so that each addition need not wait for the last.
            total, other = load(targets, j, _WIDTH), load(weights, j, _WIDTH) * gram[j, j]
            for place in range(count):
                k = used[place]
                total, other = other, fnma(load(weights, k, _WIDTH), gram[j, k], total)
            store(pull, 0, total + other)
            inverse, moved = 1.0 / gram[j, j], False
            for lane in range(_LANES):
                excess = pull[lane] - min(max(pull[lane], -penalty), penalty)
                moved |= excess != 0.0
                weights[j, lane] = excess * inverse if excess != 0.0 else 0.0
            if moved and not is_used[j]:
                used[count], is_used[j] = j, True
                count += 1


def _converged(design: Floats, targets: Floats, weights: Floats, penalty: float) -> NDArray[np.bool_]:
    residuals = targets - design @ weights
    steepest = np.abs(design.T @ residuals).max(axis=0)
    if penalty == 0:
        gap = steepest**2
    else:
        shrink = penalty / np.maximum(steepest, penalty)
        gap = 0.5 * (residuals**2).sum(axis=0) * (1 + shrink**2)
        gap += penalty * np.abs(weights).sum(axis=0) - shrink * (residuals * targets).sum(axis=0)
    return gap <= _TOLERANCE * (targets**2).sum(axis=0)


def lasso(
    design: Floats, targets: Floats, lam: float, max_iter: int
) -> tuple[Floats, NDArray[np.bool_]]:
    """Minimise |y − Xw|² / 2n + λ|w|₁ for each column y of `targets`.

    Returns w as (targets, terms), and whether each converged.
    """
    gram, penalty, count = design.T @ design, float(lam * len(design)), targets.shape[1]
    if count == 0:
        return np.empty((0, len(gram))), np.empty(0, dtype=bool)
    padded = np.pad(targets, [(0, 0), (0, -count % _LANES)])
    at_once = max(1, min(_SWEEPS_PER_CHECK, 50_000_000 // gram.size))

    def solve(first: int) -> tuple[Floats, NDArray[np.bool_]]:
        some, weights = padded[:, first : first + _LANES], np.zeros((len(gram), _LANES))
        for done in range(0, max_iter, at_once):
            progress.checkpoint()
            _descend(gram, design.T @ some, penalty, min(at_once, max_iter - done), weights)
            if (converged := _converged(design, some, weights, penalty)).all():
                break
        return weights.T, converged

    weights, converged = zip(*map_threads(solve, range(0, count, _LANES)), strict=True)
    return np.vstack(weights)[:count], np.concatenate(converged)[:count]
