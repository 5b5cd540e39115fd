"""Full-size fits to the lasers. benchmarks/delay.py measures the same things on unseen runs."""

import numpy as np
import pytest

import laserkoop as lk
from laserkoop.analysis.classifier import accuracies
from laserkoop.analysis.leadership import Leadership, distances
from laserkoop.gedmd.delay.estimator import DelayGEDMD

pytestmark = pytest.mark.slow


def dropout_rate(series):
    level = series.values.mean(axis=1)
    low = level[(level < 0.3) | (level > 0.7)] < 0.3
    return np.count_nonzero(low[1:] & ~low[:-1]) / len(series)


@pytest.mark.parametrize(("detuning", "delay"), [(-1, 36.64), (1, 36.64), (2, 36.64), (1, 20.0)])
def test_the_model_leads_and_drops_out_as_its_lasers_do(detuning, delay):
    lasers = lk.CoupledLasers(detuning_ghz=detuning, delay_ns=delay, step_ps=5)
    data = lasers.correlations(30_000, seed=300)
    sample = DelayGEDMD(delay).fit(data).model_.sample(1_000_000)
    ours, truth = Leadership(sample, delay), Leadership(data, delay)
    # Two runs of the lasers themselves are typically 0.03 to 0.05 apart.
    assert max(distances(ours, truth).values()) < 0.07
    assert ours.leader_share == pytest.approx(truth.leader_share, abs=0.03)
    assert ours.spell_peak_share == pytest.approx(truth.spell_peak_share, abs=0.04)
    assert dropout_rate(sample) == pytest.approx(dropout_rate(data), rel=0.35)
    assert accuracies(sample.select(slice(len(data))), data)[1] < 0.65
