"""WeakGEDMD beside StochasticForceInference and the paper's estimator, on the same data.

    python benchmarks/weak.py [--seeds 5] [--cases NAME …] [--peers sfi paper]

Prints each estimator's median error and processor time, and its ratios to WeakGEDMD's. The first
run installs StochasticForceInference from PyPI into benchmarks/.peers-sfi.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
import venv
from collections import defaultdict
from pathlib import Path

import numpy as np
import systems

import laserkoop as lk
from laserkoop.gedmd.weak.estimator import WeakGEDMD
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


def peer_python() -> Path:
    home = HERE / ".peers-sfi"
    python, ready = home / "bin" / "python", home / PEER
    if not ready.exists():
        uv = shutil.which("uv", path=Path(sys.executable).parent) or shutil.which("uv")
        if not python.exists():
            venv.create(home, with_pip=uv is None, symlinks=True)
        installer = [uv, "pip", "install", "-p", python] if uv else [python, "-m", "pip", "install"]
        subprocess.run([*installer, "--quiet", PEER], check=True)
        ready.touch()
    return python


def measure(estimator, system: systems.System, series: lk.Series, points: np.ndarray) -> Row:
    with listening(lambda message: None):
        # Loads the sampler's machine code, which is compiled once for each installation.
        WeakGEDMD(degree=1).fit(series.select(slice(0, 500)))
        began = time.process_time()
        model = estimator.fit(series).model_
        seconds = time.process_time() - began
    errors = systems.relative_errors(system, points, model.drift(points), model.diffusion(points))
    return (*errors, seconds)


def run_case(name: str, seeds: range, rows: int, peers: list[str]) -> dict[str, list[Row]]:
    system, dt, noise = CASES[name]
    size = len(system.start)
    entries = (system.diffusion_terms(i, j) for i in range(size) for j in range(size))
    degree = max(sum(powers) for entry in entries for powers in entry)
    results: dict[str, list[Row]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        files = []
        for seed in seeds:
            values = system.simulate(rows, dt, seed, noise)
            series, points = lk.Series(values, dt), values[:: max(1, rows // 20_000)]
            results["weak"].append(measure(WeakGEDMD(), system, series, points))
            if "paper" in peers and size <= 2:  # its dictionary has degree 10
                results["paper"].append(measure(lk.GEDMD(), system, series, points))
            if "sfi" in peers:
                files.append(Path(folder) / f"{seed}.npz")
                np.savez(files[-1], values=values, points=points, dt=dt, diffusion_degree=degree)
        if files:
            # One process for all seeds, so that the median time is not that of a cold start.
            subprocess.run([peer_python(), HERE / "weak_peer.py", *files], check=True)
        for file in files:
            with np.load(file) as case, np.load(file.with_suffix(".peer.npz")) as fit:
                found = fit["drift"], fit["diffusion"]
                errors = systems.relative_errors(system, case["points"], *found)
                results["sfi"].append((*errors, float(fit["seconds"])))
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=5, help="use seeds 0 to SEEDS − 1")
    parser.add_argument("--rows", type=int, default=300_000)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES)[:4])
    parser.add_argument("--peers", nargs="*", choices=["sfi", "paper"], default=["sfi", "paper"])
    options = parser.parse_args()
    print("| Case | Estimator | Error of b | Error of A | Seconds | Ratios to weak |")
    print("|---|---|---|---|---|---|")
    for case in options.cases:
        results = run_case(case, range(options.seeds), options.rows, options.peers)
        medians = {name: np.median(rows, axis=0) for name, rows in results.items()}
        for name, (b, a, seconds) in medians.items():
            ratios = " / ".join(f"{ratio:.1f}" for ratio in medians[name] / medians["weak"])
            cells = case, name, f"{b:.2g}", f"{a:.2g}", f"{seconds:.1f}", ratios * (name != "weak")
            print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
