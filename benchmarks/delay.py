"""The delay model against laser runs that it never saw, and as the bandit's source.

    python benchmarks/delay.py [--only distributions|bandit] [--seeds 0 1 2 3 4]

Times are CPU seconds, summed over threads.
"""

import argparse
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.ndimage import minimum_filter1d

import laserkoop as lk
from laserkoop.analysis.classifier import accuracies
from laserkoop.analysis.leadership import Leadership, distances
from laserkoop.gedmd.delay.estimator import DelayGEDMD
from laserkoop.gedmd.model import Model
from laserkoop.laser.batch import correlations
from laserkoop.support import seeds

DURATION_NS = 30_000
DELAY_NS = lk.CoupledLasers().delay_ns
DETUNINGS_GHZ = (-1.0, 1.0, 2.0)
PROBABILITIES = ((0.6, 0.4), (0.7, 0.3), (0.8, 0.2))


def timed(function: Callable[..., Any], *args: Any, **kwargs: Any) -> tuple[Any, float]:
    start = time.process_time()
    return function(*args, **kwargs), time.process_time() - start


def fit(series: lk.Series, seed: int) -> Model:
    return DelayGEDMD(delay=DELAY_NS, seed=seed).fit(series).model_


def dropouts(series: lk.Series) -> int:
    """Falls of the mean correlation from above 0.7 to below 0.3."""
    level = series.values.mean(axis=1)
    low = level[(level < 0.3) | (level > 0.7)] < 0.3
    return int(np.count_nonzero(low[1:] & ~low[:-1]))


def longest_unrest(series: lk.Series) -> float:
    """The most ns without a calm round trip, in which both correlations stay above 0.75."""
    lowest = minimum_filter1d(series.values.min(axis=1), round(2 * DELAY_NS / series.dt))
    return float(np.diff([0, *np.flatnonzero(lowest > 0.75), len(series)]).max() * series.dt)


def compare(training: lk.Series, unseen: lk.Series, pool: lk.Series, seed: int) -> dict[str, float]:
    """A floor is the training run's own score, and a gap is the absolute difference from unseen.

    `pool` holds all the unseen runs, which gives the classifier more to learn from.
    """
    model, fit_seconds = timed(fit, training, seed)
    sample, sample_seconds = timed(model.sample, len(training), seed)
    ours, known, truth = (Leadership(series, DELAY_NS) for series in (sample, training, unseen))
    scores, floors = distances(ours, truth), distances(known, truth)
    row = {}
    for name in scores:
        row[f"ks/{name}"], row[f"ks/{name} floor"] = scores[name], floors[name]
        row[f"ks/{name} above floor"] = scores[name] - floors[name]
    for name in ("leader_share", "spell_peak_share"):
        row[f"{name}, model"], row[f"{name}, unseen"] = getattr(ours, name), getattr(truth, name)
        row[f"{name} gap"] = abs(getattr(ours, name) - getattr(truth, name))
        row[f"{name} gap floor"] = abs(getattr(known, name) - getattr(truth, name))
    told = {
        "accuracy": accuracies(sample, unseen),
        "accuracy floor": accuracies(training, unseen),
        "pooled accuracy": accuracies(model.sample(len(pool), seed), pool),
    }
    for name, found in told.items():
        row |= {f"{name}, {spacing}": value for spacing, value in found.items()}
        row[f"{name}, worst"] = max(found.values())
    return row | {
        "longest unrest, model": longest_unrest(sample),
        "longest unrest, unseen": longest_unrest(unseen),
        "dropouts, model": dropouts(sample),
        "dropouts, unseen": dropouts(unseen),
        "training_ks": model.diagnostics["training_ks"],
        "fit, s": fit_seconds,
        "sample, µs a row": 1e6 * sample_seconds / len(sample),
    }


def show(title: str, rows: list[dict[str, float]]) -> None:
    print(f"\n{title:<30}{'median':>9}   each seed")
    for name in rows[0]:
        values = [row[name] for row in rows]
        each = "".join(f"{value:10.4f}" for value in values)
        print(f"  {name:<28}{np.median(values):9.4f}  {each}", flush=True)


def distributions(chosen: list[int]) -> None:
    for detuning in DETUNINGS_GHZ:
        lasers = lk.CoupledLasers(detuning_ghz=detuning)
        pairs = [(lasers, seeds.derive(s, use)) for s in chosen for use in ("training", "unseen")]
        runs = correlations(pairs, DURATION_NS)
        pool, cases = lk.Series.join(runs[1::2]), zip(runs[::2], runs[1::2], chosen, strict=True)
        rows = [compare(training, unseen, pool, seed) for training, unseen, seed in cases]
        show(f"Δf = {detuning:g} GHz", rows)


def play(seed: int) -> dict[str, float]:
    lasers, estimator = lk.CoupledLasers(detuning_ghz=0.0), DelayGEDMD(seed=seed)
    by_level, fit_seconds = timed(lk.fit_level_models, lasers, estimator, seed=seed)
    row, seconds = {}, []
    for chances in PROBABILITIES:
        real, real_seconds = timed(lk.play_bandit, lasers, chances, seed)
        ours, our_seconds = timed(lk.play_bandit, by_level, chances, seed)
        row[f"{chances} ATR, lasers"], row[f"{chances} ATR, models"] = real.atr, ours.atr
        row[f"{chances} difference"] = ours.atr - real.atr
        row[f"{chances} gap"] = abs(ours.atr - real.atr)
        seconds.append((real_seconds, our_seconds))
    real_seconds, our_seconds = np.mean(seconds, axis=0)
    return row | {
        "a game of the lasers, s": real_seconds,
        "a game of the models, s": our_seconds,
        "times faster": real_seconds / our_seconds,
        "training data and fits, s": fit_seconds,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", choices=("distributions", "bandit"))
    parser.add_argument("--seeds", type=int, nargs="+", default=list(range(5)))
    options = parser.parse_args()
    if options.only != "bandit":
        distributions(options.seeds)
    if options.only != "distributions":
        show("Bandit", [play(seed) for seed in options.seeds])


if __name__ == "__main__":
    main()
