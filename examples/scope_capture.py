"""Who leads in an oscilloscope capture whose second channel is 37 ps late?

Simulates such a capture with 8 bits and detector noise, saves it, and analyses it with and without
its skew. Writes capture.npy and runs/ in the present folder.
"""

import numpy as np

import laserkoop as lk

SKEW_PS, SAMPLING_PS = 37, 25

lasers = lk.CoupledLasers(detuning_ghz=1.0)
light = lasers.intensities(4000, sampling_ns=0.001).values  # a row for each ps
volts = np.column_stack([light[SKEW_PS::SAMPLING_PS, 0], light[:-SKEW_PS:SAMPLING_PS, 1]])
volts += np.random.default_rng(0).normal(0, 0.05 * volts.std(), volts.shape)
np.save("capture.npy", np.round(255 * (volts - volts.min()) / np.ptp(volts)).astype(np.uint8))

c1, c2 = lasers.correlations(4000).values.T
print(f"Laser 1 truly leads for a share of {np.mean(c1 > c2):.2f}.")

capture = {"data": "scope", "data.path": "capture.npy", "data.dt": SAMPLING_PS / 1000}
for label, keys in {
    "At the delay, skew ignored": {"data.lags": "delay"},  # wrong, and it warns so
    "At the peak lags": {"data.lags": "peak"},
    "With the calibrated skew removed": {"data.skew_ps": SKEW_PS},
}.items():
    run = lk.run("simulate", {**capture, **keys, "tracking.root": "runs"})
    print(f"{label}: {run.metrics['data/leader_share']:.2f}")

print(f"Apparent skew: {run.metrics['data/apparent_skew_ps']:.1f} ps")
print(f"Both correlations against lag: {run.artifact('lag_correlations.png')}")
