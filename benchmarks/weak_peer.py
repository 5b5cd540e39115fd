"""StochasticForceInference's side of weak.py. It runs in an environment of its own.

Usage: weak_peer.py CASE.npz …  Each result is written beside its case, as CASE.peer.npz.
"""

import sys
import time
from pathlib import Path

import numpy as np
from SFI import OverdampedLangevinInference, TrajectoryCollection
from SFI.bases import monomials_up_to


def fit(path: Path) -> None:
    case = np.load(path)
    values, points = case["values"], case["points"]
    size = values.shape[1]
    began = time.process_time()
    inference = OverdampedLangevinInference(
        TrajectoryCollection.from_arrays(X=values, dt=float(case["dt"]))
    )
    inference.compute_diffusion_constant()
    inference.infer_force_linear(monomials_up_to(3, dim=size, rank="vector"))
    inference.sparsify_force(criterion="PASTIS")
    # It has no choice of terms for the diffusion, so it is told the true degree.
    degree = int(case["diffusion_degree"])
    inference.infer_diffusion_linear(monomials_up_to(degree, dim=size, rank="symmetric_matrix"))
    np.asarray(inference.diffusion_coefficients)  # JAX returns before its work is done
    seconds = time.process_time() - began
    np.savez(
        path.with_suffix(".peer.npz"),
        drift=inference.force_inferred(points),
        diffusion=2 * inference.diffusion_inferred(points),  # its D is A / 2
        seconds=seconds,
    )


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        fit(Path(argument))
