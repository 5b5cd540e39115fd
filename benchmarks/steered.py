"""One steered model against its ring of lasers, as the bandit's source and at rest.

    python benchmarks/steered.py [--seeds 0 1 2 3 4]

Times are CPU seconds, summed over threads.
"""

import argparse

from delay import show, timed

import laserkoop as lk
from laserkoop.analysis.classifier import accuracies
from laserkoop.gedmd.selection import Yardstick
from laserkoop.support import seeds

ARMS = ((0.6, 0.4, 0.4), (0.4, 0.7, 0.3, 0.5))
RING = {"delay_ns": 5, "gain_saturation_m3": 2e-23, "phase_rad": 0, "step_ps": 5}  # as laser=ring


def compare(arms: tuple[float, ...], seed: int) -> dict[str, float]:
    ring = lk.LaserNetwork.ring([30] * len(arms), **RING)
    model, fit_seconds = timed(lk.fit_ring_model, ring, seed=seed)
    real, real_seconds = timed(lk.play_bandit, ring, arms, seed)
    ours, our_seconds = timed(lk.play_bandit, model, arms, seed)
    unseen = ring.correlations(40_000, seeds.derive(seed, "unseen"))
    sample = model.sample(len(unseen), seed)
    return {
        "ATR, lasers": real.atr,
        "ATR, model": ours.atr,
        "gap": abs(ours.atr - real.atr),
        "KS of the lead, at rest": Yardstick(unseen).distance(sample),
        "classifier, at rest": max(accuracies(sample, unseen).values()),
        "record and fit, s": fit_seconds,
        "a game of the lasers, s": real_seconds,
        "a game of the model, s": our_seconds,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, nargs="+", default=list(range(5)))
    chosen = parser.parse_args().seeds
    for arms in ARMS:
        show(str(arms), [compare(arms, seed) for seed in chosen])


if __name__ == "__main__":
    main()
