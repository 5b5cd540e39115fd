"""The leader share of simulated captures whose channels are skewed, as `data=scope` reads them.

python benchmarks/skew.py [--seeds 3] [--sampling-ps 25]
"""

import argparse
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
from scipy import fft

import laserkoop as lk
from laserkoop.problems import listening
from laserkoop.sources.scope import Scope

FINE_PS = 5
SKEWS_PS = (-500, -333.3, -150, -61, -25, -12.5, -8, -3, 2, 5, 11, 25, 37.5, 140, 262, 488, 500)
SETTINGS = {
    "Δf = −1 GHz": {"detuning_ghz": -1},
    "Δf = 0": {"detuning_ghz": 0},
    "Δf = 1 GHz": {"detuning_ghz": 1},
    "Δf = 2 GHz": {"detuning_ghz": 2},
    "Δκ = 16 ns⁻¹": {"detuning_ghz": 0, "kappa1_per_ns": 38, "kappa2_per_ns": 22},
}


def capture(fine: np.ndarray, skew_ps: float, sampling_ps: int, seed: int) -> np.ndarray:
    """8-bit codes with 5 % detector noise. Channel 2 is delayed before it is sampled."""
    turn = np.exp(-2j * np.pi * fft.rfftfreq(len(fine), FINE_PS) * skew_ps)
    late = fft.irfft(fft.rfft(fine[:, 1]) * turn, len(fine))
    volts = np.column_stack([fine[:, 0], late])[200 : -200 : sampling_ps // FINE_PS]
    volts = volts + np.random.default_rng(seed).normal(0, 0.05 * volts.std(), volts.shape)
    return np.round(255 * (volts - volts.min()) / np.ptp(volts))


def read(path: Path, **keys) -> dict[str, float]:
    heard = []
    with listening(heard.append):
        found = Scope(path=str(path), **keys).read()
    share = np.mean(found.series.values[:, 0] >= found.series.values[:, 1])
    return {**found.metrics, "share": share, "warned": bool(heard)}


def measure(lasers: lk.CoupledLasers, seed: int, sampling_ps: int, path: Path) -> list[float]:
    fine = lasers.intensities(8000, seed, FINE_PS / 1e3).values
    known = {"dt": sampling_ps / 1e3, "delay_ns": lasers.delay_ns}
    np.save(path, capture(fine, 0, sampling_ps, seed))
    plain, rows = read(path, **known, skew_ps=0), []
    for place, skew in enumerate(SKEWS_PS, 1):
        np.save(path, capture(fine, skew, sampling_ps, 1000 * place + seed))
        given, peak = read(path, **known, skew_ps=skew), read(path, **known, lags="peak")
        blind = read(path, dt=known["dt"])
        rows.append(
            (
                abs(given["share"] - plain["share"]),
                abs(blind["apparent_skew_ps"] - skew - plain["apparent_skew_ps"]),
                1e3 * abs(blind["delay_ns"] - lasers.delay_ns),
                not blind["warned"],
                given["warned"] or peak["warned"],
                peak["share"],
            )
        )
    *errors, peaks = np.transpose(rows)
    own = plain["share"], peaks.mean(), plain["apparent_skew_ps"]
    return [*own, np.ptp(peaks), *np.max(errors[:3], axis=1), *np.sum(errors[3:], axis=1)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--sampling-ps", type=int, default=25, help="a multiple of 5")
    options = parser.parse_args()
    print(
        "| Lasers | Seed | Share | At the peaks | Apparent skew | Range at the peaks | Worst share "
        "| Worst apparent skew | Worst delay, ps | Unwarned | Needless warnings |\n"
        + "|---" * 11
        + "|"
    )
    with tempfile.TemporaryDirectory() as folder:
        for (name, keys), seed in product(SETTINGS.items(), range(options.seeds)):
            lasers = lk.CoupledLasers(step_ps=5, **keys)
            figures = measure(lasers, seed, options.sampling_ps, Path(folder) / "capture.npy")
            print(f"| {name} | {seed} |", " | ".join(f"{x:.3g}" for x in figures), "|", flush=True)


if __name__ == "__main__":
    main()
