"""What a coarser step does to the statistics.

python benchmarks/step_size.py [fast] [limits]

`fast` puts 5 ps beside the paper's 1 ps. `limits` draws random systems, and compares the steps at
which they are warned of and refused with a step four times as fine.
"""

import time
from dataclasses import replace
from itertools import combinations, product

import numpy as np
from harness import chosen, header, row

import laserkoop as lk
from laserkoop.analysis.leadership import Leadership, distances
from laserkoop.laser import batch, scaling, steps
from laserkoop.laser.layouts import block_of
from laserkoop.laser.network import LaserNetwork

SEEDS = range(8)
SYSTEMS = 200


def fast() -> None:
    leads, seconds, bandits = {}, {}, {}
    batch.correlations([(lk.CoupledLasers(relaxation_ns=0), seed) for seed in SEEDS], 1)
    for step in (1, 5):
        start = time.perf_counter()
        runs = batch.correlations([(lk.CoupledLasers(step_ps=step), s) for s in SEEDS], 30_000)
        seconds[step] = time.perf_counter() - start
        leads[step] = [Leadership(run, 36.64) for run in runs]
        bandits[step] = lk.play_bandit(lk.CoupledLasers(step_ps=step, detuning_ghz=0))

    header("Mean ± standard error", "1 ps", "5 ps")
    summaries = [[lead.summary() for lead in some] for some in leads.values()]
    for name in summaries[0][0]:
        columns = [[summary[name] for summary in some] for some in summaries]
        row(name, *(f"{np.mean(c):.4g} ± {np.std(c, ddof=1) / len(c) ** 0.5:.2g}" for c in columns))
    for name in ("atr", "act"):
        scores = [result.summary() for result in bandits.values()]
        row(name, *(f"{score[name]:.4g} ± {score[name + '_se']:.2g}" for score in scores))
    within = [distances(*pair) for pair in combinations(leads[1], 2)]
    between = [distances(*pair) for pair in product(leads[1][:4], leads[5])]
    for name in ("leader", "spells"):
        medians = (f"{np.median([one[name] for one in some]):.3f}" for some in (within, between))
        row(f"median KS in {name} from a 1 ps run", *medians)
    row("seconds for the eight records", *(f"{value:.1f}" for value in seconds.values()))


def random_system(random: np.random.Generator) -> LaserNetwork:
    """A mirror, a pair or a ring of three or four, whose settings each span a decade or more."""

    def between(least: float, most: float) -> float:
        return float(np.exp(random.uniform(np.log(least), np.log(most))))

    count = random.integers(1, 5)
    return LaserNetwork.ring(
        between(3, 100) * random.uniform(0.7, 1, count),
        detuning_ghz=between(0.3, 150) * random.uniform(-0.5, 0.5, count),
        pump=0.98 + between(0.03, 4),
        photon_lifetime_ps=between(0.7, 7),
        carrier_lifetime_ns=between(0.3, 3),
        linewidth_enhancement=random.uniform(1, 6),
        gain_saturation_m3=random.choice([0, 1e-23, 2e-23, 4.5e-23]),
        spontaneous_emission=random.choice([0, between(1e-7, 1e-3)]),
        delay_ns=random.uniform(2, 10),
    )


def statistics(lasers: LaserNetwork, step_ps: float, first_seed: int = 0) -> np.ndarray:
    """The intensity's mean and deviation, over eight records. No check stands in the way."""
    lasers, stride = replace(lasers, step_ps=step_ps), max(1, round(50 / step_ps))
    block = block_of([(lasers, first_seed + seed) for seed in SEEDS], lambda _: None)
    try:
        block.skip(round(200 / lasers.step_ns))
        light = block.intensities(round(300 / lasers.step_ns / stride), stride)
    except lk.InputError:  # it diverged
        return np.full(2, np.inf)
    light = light[:, block.places.ravel()] * scaling.intensity_unit(lasers)
    return np.array([light.mean(), light.std(axis=0).mean()])


def limits() -> None:
    random, errors = np.random.default_rng(0), {}
    for _ in range(SYSTEMS):
        lasers = random_system(random)
        fine, coarsest, _ = steps.limits(lasers)
        exact = statistics(lasers, fine / 4)
        for name, step in {
            "The fine step again, with other seeds": fine / 4,
            "The longest with no warning": fine,
            "The longest that is not refused": coarsest,
            "1.5 times that": 1.5 * coarsest,
        }.items():
            # A nearly steady laser's deviation is measured against a tenth of its mean.
            error = abs(statistics(lasers, step, 8) - exact) / np.maximum(exact, exact[0] / 10)
            errors.setdefault(name, []).append(100 * error)
    header("Step", "Error of the mean, %", "Error of the deviation, %")
    for name, values in errors.items():
        quantiles = np.quantile(values, [0.5, 0.95, 1], axis=0, method="higher").T
        row(name, *(" / ".join(f"{value:.1f}" for value in column) for column in quantiles))
    print(f"\nEach cell is the median / 95th percentile / largest over {SYSTEMS} systems.")


if __name__ == "__main__":
    parts = {"fast": fast, "limits": limits}
    for name in chosen(list(parts)):
        parts[name]()
