"""WeakGEDMD on processes whose noise vanishes at a boundary.

python benchmarks/weak_bounded.py [--seeds 10] [--rows 100000]
"""

import argparse

import numpy as np
from bounded import PROCESSES, Process

import laserkoop as lk
from laserkoop.problems import listening


def measure(process: Process, rows: int, seed: int) -> list[float]:
    """Whether b has the true degree, the errors of b and A, and whether the fit was blurred."""
    values, heard = process.simulate(rows, np.random.default_rng(seed)), []
    with listening(heard.append):
        model = lk.WeakGEDMD().fit(lk.Series(values, 1.0)).model_
    points, true = values[::10], process.drift.trim(1e-12)
    pairs = (model.drift, true), (model.diffusion, process.diffusion)
    errors = [
        np.linalg.norm(found(points[:, None]).ravel() - truth(points))
        / np.linalg.norm(truth(points))
        for found, truth in pairs
    ]
    degree = np.flatnonzero(model.drift_terms[0]).max(initial=0)
    return [degree == true.degree(), *errors, any("noise vanishes" in one for one in heard)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--rows", type=int, default=100_000)
    options = parser.parse_args()
    print("| Process | True degree | Error of b | Error of A | Blurred |\n|---|---|---|---|---|")
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    for name, process in PROCESSES.items():
        right, b, a, blurred = np.transpose([measure(process, options.rows, s) for s in seeds])
        cells = name, int(right.sum()), f"{np.median(b):.2g}", f"{np.median(a):.2g}"
        print("|", " | ".join(map(str, (*cells, int(blurred.sum())))), "|", flush=True)


if __name__ == "__main__":
    main()
