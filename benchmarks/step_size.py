"""The statistics of `laser=fast` (5 ps) beside the paper's 1 ps, over eight seeds.

python benchmarks/step_size.py
"""

import time
from itertools import combinations, product

import numpy as np
from harness import header, row

import laserkoop as lk
from laserkoop.analysis.leadership import Leadership, distances
from laserkoop.laser import batch

SEEDS = range(8)

if __name__ == "__main__":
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
