"""Networks beside jitcdde and beside the pair. Times are CPU time on one thread.

python benchmarks/networks.py [speed] [links] [memory] [lyapunov]
"""

import json
import subprocess
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from harness import chosen, header, peer_python, row, threads

import laserkoop as lk
from laserkoop.laser import batch
from laserkoop.laser.network import LaserNetwork

KEYS = {"delay_ns": 5, "gain_saturation_m3": 2e-23, "step_ps": 5}
NETWORK = KEYS | {"phase_rad": 0}
DURATION_NS = 2000


def cpu_seconds(*works: Callable[[], Any]) -> list[float]:
    """The least of five for each, taken in turns so that a busy spell falls on all."""
    times = []
    for work in works * 5:
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return list(np.reshape(times, (5, -1)).min(axis=0))


def jitcdde(ring: LaserNetwork, **more: int) -> list[float]:
    python = peer_python("jitcdde", "jitcdde", "sympy", "setuptools")
    system = {"kappa": ring.incoming_per_ns.tolist(), "delay": ring.delay_ns}
    system |= {"gain_saturation_m3": ring.gain_saturation_m3, **more}
    command = [python, Path(__file__).with_name("jitcdde_peer.py"), json.dumps(system)]
    output = subprocess.run(command, stdout=subprocess.PIPE, check=True, text=True).stdout
    return [float(word) for word in output.splitlines()[-1].split()]


def speed() -> None:
    header("One ring of 8, per ps", "laserkoop", "jitcdde at rtol 1e-5", "Ratio")
    (theirs,) = jitcdde(LaserNetwork.ring([30] * 8, **NETWORK))
    for step_ps in (5, 1):
        ring = LaserNetwork.ring([30] * 8, **NETWORK | {"step_ps": step_ps, "relaxation_ns": 0})
        ours = cpu_seconds(partial(ring.intensities, DURATION_NS))[0] / DURATION_NS / 1000
        times = f"{ours * 1e9:.1f} ns", f"{theirs * 1e9:,.0f} ns"
        row(f"At {step_ps} ps", *times, f"{theirs / ours:.0f}×")

    header("96 lasers with correlations, per laser-step", "Rings", "Pairs", "Ratio")
    pairs = [(lk.CoupledLasers(**KEYS, relaxation_ns=100), seed) for seed in range(48)]
    for count in (3, 4, 8, 32):
        ring = LaserNetwork.ring([30] * count, **NETWORK, relaxation_ns=100)
        rings = [(ring, seed) for seed in range(96 // count)]
        times = cpu_seconds(*(partial(batch.correlations, some, 900) for some in (rings, pairs)))
        each = [f"{seconds / 96 / 200_000 * 1e9:.1f} ns" for seconds in times]
        row(f"Rings of {count}", *each, f"{times[0] / times[1]:.2f}")


def links() -> None:
    header("64 lasers", "Links", "Per step")
    random = np.random.default_rng(0)
    matrices = {"A ring": LaserNetwork.ring([1] * 64).matrix_per_ns}
    for inputs in (1, 4, 16, 64):
        lit = random.random((64, 64)).argsort(axis=0) < inputs
        matrices[f"{inputs} random into each"] = lit / inputs
    for name, matrix in matrices.items():
        lasers = LaserNetwork(coupling_per_ns=30 * matrix, **NETWORK, relaxation_ns=0)
        (seconds,) = cpu_seconds(partial(lasers.intensities, 500))
        row(name, f"{len(lasers.links):,}", f"{seconds / 100_000 * 1e9:,.0f} ns")


def memory() -> None:
    header("1,000 rows of a noisy ring of 8", "Steps", "Peak memory")
    ring = LaserNetwork.ring([30] * 8, **NETWORK, relaxation_ns=0, spontaneous_emission=1e-5)
    ring.correlations(1)
    for duration_ns in (2000, 20_000, 200_000):
        tracemalloc.start()
        ring.correlations(duration_ns, sampling_ns=duration_ns / 1000)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        row(f"{duration_ns:,} ns", f"{200 * duration_ns:,}", f"{peak / 1e6:.0f} MB")


def lyapunov() -> None:
    header("Largest exponent, per ns", "laserkoop, 40 µs", "jitcdde, 4 µs")
    for name, kappa, keys in (
        ("Mirror, κ = 10", [10], {}),
        ("Mirror, κ = 20", [20], {}),
        ("Mirror, κ = 6.21, τ = 1.5 ns, ε = 0", [6.21], {"delay_ns": 1.5, "gain_saturation_m3": 0}),
        ("Ring of three, κ = 30", [30] * 3, {}),
    ):
        ring = LaserNetwork.ring(kappa, **NETWORK | keys)
        ours = ring.lyapunov_exponent(40_000)
        both = (ours, ours.error), jitcdde(ring, lyapunov_ns=4000)
        row(name, *(f"{value:.3f} ± {error:.3f}" for value, error in both))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, links, memory, lyapunov)}
    with threads(1):
        for name in chosen(list(parts)):
            parts[name]()
