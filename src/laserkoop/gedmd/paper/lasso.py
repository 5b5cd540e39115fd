"""scikit-learn's LASSO objective, cyclic updates and stopping rule, in a kernel.

The paper's dictionary is nearly collinear, so descent runs to its iteration limit on 66 rows for
each fit. scikit-learn's `Lasso` then takes several times as long as everything else together.
"""

import math

import numpy as np

from laserkoop.kernels.compiling import inline, kernel
from laserkoop.kernels.lanes import fnma, load, store, width_of
from laserkoop.series import Floats
from laserkoop.support import progress
from laserkoop.support.threads import map_threads

_TOLERANCE = 1e-4
_WORK_PER_CALL = 2e8
_WIDTH = width_of(8)


@inline
def _duality_gap(
    weights: Floats, residual: Floats, target: Floats, norm: float, penalty: float
) -> float:
    explained = overlap = size = steepest = 0.0
    for j in range(len(weights)):
        explained += weights[j] * target[j]
        overlap += weights[j] * residual[j]
        size += abs(weights[j])
        steepest = max(steepest, abs(residual[j]))
    if penalty == 0.0:
        return steepest * steepest
    squares = norm - explained - overlap
    shrink = min(1.0, penalty / steepest) if steepest > 0.0 else 1.0
    return 0.5 * squares * (1 + shrink**2) + penalty * size - shrink * (norm - explained)


@kernel
def _descend(
    gram: Floats,
    target: Floats,
    norm: float,
    penalty: float,
    sweeps: int,
    weights: Floats,
    residual: Floats,
) -> bool:
    """Update `weights` and `residual`, which is Xᵀ(y − Xw). Returns whether they converged."""
    terms, vectors = len(weights), len(residual) // len(_WIDTH)
    for _ in range(sweeps):
        largest = largest_change = 0.0
        for j in range(terms):
            old = weights[j]
            if old == 0.0 and abs(residual[j]) <= penalty:
                continue
            pull = residual[j] + old * gram[j, j]
            weights[j] = math.copysign(max(abs(pull) - penalty, 0.0), pull) * (1.0 / gram[j, j])
            change = weights[j] - old
            for k in range(vectors):
                row = load(gram, j * vectors + k, _WIDTH)
                store(residual, k, fnma(row, change, load(residual, k, _WIDTH)))
            largest, largest_change = (
                max(largest, abs(weights[j])),
                max(largest_change, abs(change)),
            )
        if largest_change <= _TOLERANCE * largest and (
            _duality_gap(weights, residual, target, norm, penalty) <= _TOLERANCE * norm
        ):
            return True
    return False


def lasso(design: Floats, targets: Floats, lam: float, max_iter: int) -> tuple[Floats, bool]:
    """Minimise |y − Xw|² / 2n + λ|w|₁ for each column y of `targets`.

    Returns w as (targets, terms), and whether all converged.
    """
    padded = np.pad(design, [(0, 0), (0, -design.shape[1] % len(_WIDTH))])  # to whole vectors
    gram, penalty = design.T @ padded, float(lam * len(design))
    weights = np.zeros((targets.shape[1], len(gram)))
    at_once = max(1, int(_WORK_PER_CALL / gram.size))

    def solve(row: int) -> bool:
        column = np.ascontiguousarray(targets[:, row])
        target, norm = column @ padded, float(column @ column)
        residual = target.copy()
        for done in range(0, max_iter, at_once):
            progress.checkpoint()
            sweeps = min(at_once, max_iter - done)
            if _descend(gram, target, norm, penalty, sweeps, weights[row], residual):
                return True
        return False

    return weights, all(map_threads(solve, range(len(weights))))
