"""WeakGEDMD beside StochasticForceInference and the paper's estimator, on the same data.

    python benchmarks/weak.py [--seeds 5] [--peer-seeds 2] [--cases NAME …] [--peers sfi paper]

Prints each estimator's median error and least processor time, and its ratios to WeakGEDMD's on
the same seeds. The first run installs StochasticForceInference from PyPI, in an environment of
its own: benchmarks/.peers-sfi.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from itertools import product
from pathlib import Path

import numpy as np
import systems
from harness import peer_python

import laserkoop as lk
from laserkoop.problems import listening

HERE = Path(__file__).parent
PEER = "StochasticForceInference==2.0.4"
CASES = {  # the system, the sampling step and the measurement noise
    "well-0.001": (systems.DOUBLE_WELL, 0.001, 0.0),
    "well-0.01": (systems.DOUBLE_WELL, 0.01, 0.0),
    "well-0.05": (systems.DOUBLE_WELL, 0.05, 0.0),
    "well-noisy": (systems.DOUBLE_WELL, 0.01, 0.03),
    "correlated-ou": (systems.CORRELATED_OU, 0.02, 0.0),
    "lorenz": (systems.LORENZ, 0.01, 0.0),
    "far-multiplicative": (systems.FAR_MULTIPLICATIVE, 0.02, 0.0),
    "van-der-pol": (systems.VAN_DER_POL, 0.02, 0.0),
    "chain": (systems.CHAIN, 0.02, 0.0),
}
Row = tuple[float, float, float]  # the error of b, the error of A, seconds
Results = dict[str, dict[str, list[Row]]]  # by case, then by estimator


def measure(estimator, system: systems.System, series: lk.Series, points: np.ndarray) -> Row:
    with listening(lambda message: None):
        # Loads the sampler's machine code, which is compiled once for each installation.
        lk.WeakGEDMD(degree=1).fit(series.select(slice(0, 500)))
        began = time.process_time()
        model = estimator.fit(series).model_
        seconds = time.process_time() - began
    errors = systems.relative_errors(system, points, model.drift(points), model.diffusion(points))
    return (*errors, seconds)


def measure_sfi(files: dict[Path, str], results: Results) -> None:
    # One process for all, so that only its first fit waits for JAX to compile.
    subprocess.run([peer_python("sfi", PEER), HERE / "weak_peer.py", *files], check=True)
    for file, name in files.items():
        with np.load(file) as case, np.load(file.with_suffix(".peer.npz")) as fit:
            found = fit["drift"], fit["diffusion"]
            errors = systems.relative_errors(CASES[name][0], case["points"], *found)
            results[name]["sfi"].append((*errors, float(fit["seconds"])))


def run(options: argparse.Namespace, folder: Path) -> Results:
    results: Results = defaultdict(lambda: defaultdict(list))
    files = {}
    for name, seed in product(options.cases, range(options.seeds)):
        system, dt, noise = CASES[name]
        size, peers = len(system.start), options.peers if seed < options.peer_seeds else []
        values = system.simulate(options.rows, dt, seed, noise)
        series, points = lk.Series(values, dt), values[:: max(1, options.rows // 20_000)]
        results[name]["weak"].append(measure(lk.WeakGEDMD(), system, series, points))
        print(name, seed, results[name]["weak"][-1], file=sys.stderr, flush=True)
        if "paper" in peers and size <= 2:  # its dictionary has degree 10
            results[name]["paper"].append(measure(lk.GEDMD(), system, series, points))
        if "sfi" in peers:
            terms = (system.diffusion_terms(i, j) for i, j in product(range(size), repeat=2))
            degree = max(sum(powers) for entry in terms for powers in entry)
            file = folder / f"{len(files)}.npz"
            np.savez(file, values=values, points=points, dt=dt, diffusion_degree=degree)
            files[file] = name
    if files:
        measure_sfi(files, results)
    return results


def summary(rows: list[Row]) -> np.ndarray:
    b, a, seconds = np.transpose(rows)
    return np.array([np.median(b), np.median(a), seconds.min()])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=5, help="use seeds 0 to SEEDS − 1")
    parser.add_argument("--peer-seeds", type=int, default=2, help="how many of them peers get")
    parser.add_argument("--rows", type=int, default=300_000)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES)[:4])
    parser.add_argument("--peers", nargs="*", choices=["sfi", "paper"], default=["sfi", "paper"])
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        results = run(options, Path(folder))
    print("| Case | Estimator | Seeds | Error of b | Error of A | Seconds | Ratios to weak |")
    print("|---|---|---|---|---|---|---|")
    for case, estimators in results.items():
        for name, rows in estimators.items():
            b, a, seconds = figures = summary(rows)
            ratios = figures / summary(estimators["weak"][: len(rows)])
            compared = "" if name == "weak" else " / ".join(f"{ratio:.1f}" for ratio in ratios)
            cells = case, name, len(rows), f"{b:.2g}", f"{a:.2g}", f"{seconds:.1f}", compared
            print("|", " | ".join(map(str, cells)), "|")
    if first := results[options.cases[0]].get("sfi"):
        print(f"\nThe first fit of sfi, with compilation, took {first[0][2]:.0f} s.")


if __name__ == "__main__":
    main()
