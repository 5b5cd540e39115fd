"""laserkoop beside the plain ways to do the same work, as ratios within one run.

python benchmarks/speed.py [lasers] [fit] [job]
"""

import re
import subprocess
import time
import warnings
from functools import cache
from pathlib import Path

import numba
import numpy as np
import plain
from harness import chosen, command, fastest, header, peer_python, row, threads, warm_store
from llvmlite.binding import get_host_cpu_features, get_host_cpu_name

import laserkoop as lk
from laserkoop.gedmd.selection import Yardstick
from laserkoop.laser import batch, rk4_pair
from laserkoop.laser.layouts import block_of, block_size

WIDE = bool(get_host_cpu_features().get("avx512f"))
STEPS = 3_000_000
FITS = 5  # one fit is a lottery, so quality is a median


def compare(work: str, ours: float, against: str, theirs: float, unit: str) -> None:
    scale = {"ns": 1e9, "s": 1}[unit]
    times = [
        f"{seconds * scale:,.{0 if seconds * scale > 99 else 1}f} {unit}"
        for seconds in (ours, theirs)
    ]
    row(work, times[0], against, times[1], f"{theirs / ours:.1f}×")


@cache
def plain_step() -> float:
    plain.integrate(10)
    return fastest(lambda: plain.integrate(STEPS)) / STEPS


def lasers() -> None:
    pair = lk.CoupledLasers(relaxation_ns=0)
    alone = fastest(lambda: pair.intensities(STEPS / 1000)) / STEPS
    peer = [
        peer_python("jitcdde", "jitcdde", "sympy", "setuptools"),
        Path(__file__).with_name("jitcdde_peer.py"),
    ]
    jitcdde = float(subprocess.run(peer, stdout=subprocess.PIPE, check=True).stdout.split()[-1])
    compare("One trajectory, per ps", alone, "jitcdde at rtol 1e-5", jitcdde, "ns")
    compare("One trajectory, per ps", alone, "a plain numba loop", plain_step(), "ns")

    pairs = [(lk.CoupledLasers(relaxation_ns=100), seed) for seed in range(100)]
    per_step = {}
    for count in (1, 2):
        with threads(count):
            per_step[count] = fastest(lambda: batch.correlations(pairs, 900)) / 1e8
    work = "100 pairs with C₁ and C₂, per pair-step"
    compare(work, per_step[1], "the plain loop", plain_step(), "ns")
    compare("The same on two threads", per_step[2], "one thread", per_step[1], "ns")


@cache
def training() -> lk.Series:
    return lk.lowpass(lk.CoupledLasers().correlations(30_000))


@cache
def plain_fit() -> tuple[float, float, list]:
    """Seconds for the mixture, seconds for the rest of one fit, and the models."""
    series, start = training(), time.perf_counter()
    clusters = plain.mixture(series)
    middle = time.perf_counter()
    models = [plain.fit(series, *clusters, seed) for seed in range(FITS)]
    return middle - start, (time.perf_counter() - middle) / FITS, models


@cache
def plain_sample() -> float:
    return fastest(lambda: plain.sample(plain_fit()[2][0], 5000)) / 5000


def fit() -> None:
    series = training()
    models = [lk.GEDMD(candidates=1, seed=seed).fit(series).model_ for seed in range(FITS)]
    ours = fastest(lambda: lk.GEDMD(candidates=1).fit(series))
    mixture, rest, plain_models = plain_fit()
    distances = [
        np.median([Yardstick(series).distance(model.sample(300_000)) for model in some])
        for some in (models, plain_models)
    ]
    work, against = (f"(median training KS {distance:.3f})" for distance in distances)
    compare(f"One fit {work}", ours, f"scikit-learn {against}", mixture + rest, "s")
    sampling = fastest(lambda: plain_models[0].sample(1_000_000)) / 1e6
    compare("Sampling, per step", sampling, "a NumPy loop with sqrtm", plain_sample(), "ns")


def job() -> None:
    with warm_store() as root:
        usage = command(root, "force=true")
    laser_steps = 11 * 32e6 + 100 * 9e6  # two records and nine levels, then the closed loop
    model_steps = (10 * 8 + 1) * 300_000 + 100 * 1000 * 70  # candidates, the sample, the bandit
    mixture, rest, _ = plain_fit()
    parts = laser_steps * plain_step() + 10 * (mixture + 8 * rest) + model_steps * plain_sample()
    work = f"The main job, empty cache ({usage.peak_gb:.2f} GB)"
    compare(work, usage.seconds, "the plain parts, scaled up", parts, "s")


def vector_instructions() -> str:
    """What the batch kernel's floating-point arithmetic compiles to."""
    pair = lk.CoupledLasers()
    block_of([(pair, 0)] * block_size(pair), lambda _: None).skip(1)
    signature = rk4_pair.integrate.signatures[-1]
    # A kernel that was loaded from the cache keeps no assembly.
    fresh = numba.njit(signature, error_model="numpy")(rk4_pair.integrate.py_func)
    arithmetic = re.findall(
        r"\tv(?:fn?m\w+|add|sub|mul|div)([ps])d\t.*%([xyz]mm)\d+$",
        fresh.inspect_asm(signature),
        re.M,
    )
    wide = sum(kind == "p" and register != "xmm" for kind, register in arithmetic)
    return f"{wide} of the kernel's {len(arithmetic)} arithmetic instructions are 256 bits or more."


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {part.__name__: part for part in (lasers, fit, job)}
    names = chosen(list(parts))
    print(f"{get_host_cpu_name()}, {'AVX-512' if WIDE else 'no AVX-512'}. {vector_instructions()}")
    header("Work", "laserkoop", "Against", "Takes", "Ratio")
    for name in names:
        parts[name]()
