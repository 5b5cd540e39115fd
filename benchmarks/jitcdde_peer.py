"""Runs in the peer's own environment: a one-way ring of lasers in jitcdde.

python jitcdde_peer.py ['{"kappa": [10], "delay": 5, "lyapunov_ns": 4000}']

It prints the CPU seconds for each ps, or the largest Lyapunov exponent and its standard error.
The default is the paper's pair.
"""

import json
import math
import sys
import time
import warnings

import numpy as np
from jitcdde import jitcdde, jitcdde_lyap, t, y
from symengine import cos, sin

# In ns, with the field in units of 1e10 and the carrier density in units of 1e24.
GAIN, N0, TAU_P, TAU_S, ALPHA = 840.0, 1.4, 1.927e-3, 2.04, 3.0
THRESHOLD = N0 + 1 / (GAIN * TAU_P)
SETTLING_NS, TIMED_NS = 300, 500
given = json.loads(sys.argv[1]) if sys.argv[1:] else {}
KAPPA, DELAY = given.get("kappa", [30.0, 30.0]), given.get("delay", 36.64)
EPSILON = 1e20 * given.get("gain_saturation_m3", 4.5e-23)
# A given ring has equal frequencies and no coupling phase.
OMEGA = [0.0] * len(KAPPA) if given else [2 * math.pi * (2.998e8 / 1537.0 - d) for d in (0.0, 1.0)]

equations = []
for n, kappa in enumerate(KAPPA):
    m = (n - 1) % len(KAPPA)
    real, imaginary, carriers = y(3 * n), y(3 * n + 1), y(3 * n + 2)
    intensity = real**2 + imaginary**2
    gain = GAIN * (carriers - N0) / (1 + EPSILON * intensity)
    net = (gain - 1 / TAU_P) / 2
    theta = (OMEGA[m] - OMEGA[n]) * t - OMEGA[m] * DELAY % (2 * math.pi)
    a, b = y(3 * m, t - DELAY), y(3 * m + 1, t - DELAY)
    if OMEGA[m]:
        a, b = a * cos(theta) - b * sin(theta), a * sin(theta) + b * cos(theta)
    equations += [
        net * (real - ALPHA * imaginary) + kappa * a,
        net * (imaginary + ALPHA * real) + kappa * b,
        (1.1 * THRESHOLD - carriers) / TAU_S - 1e-4 * gain * intensity,
    ]

warnings.simplefilter("ignore")
options = {"max_delay": DELAY, "verbose": False}
if "lyapunov_ns" in given:
    # Without the delay of 0, the tangent equation would leave out the undelayed terms.
    solver = jitcdde_lyap(equations, n_lyap=1, simplify=False, delays=[0, DELAY], **options)
else:
    solver = jitcdde(equations, delays=[DELAY], **options)
solver.compile_C(simplify=False)
fields = [(1 + n / 10) * 1j**n for n in range(len(KAPPA))]
solver.constant_past([part for field in fields for part in (field.real, field.imag, THRESHOLD)])
solver.set_integration_parameters(rtol=1e-5, first_step=1e-4, max_step=0.1)
solver.adjust_diff()
for moment in np.arange(1, SETTLING_NS + 1):
    solver.integrate(moment)
if "lyapunov_ns" in given:
    rates, weights = np.empty((2, 20, given["lyapunov_ns"] // 20))
    for ns in range(rates.size):
        _, (rates.flat[ns],), weights.flat[ns] = solver.integrate(SETTLING_NS + ns + 1)
    parts = np.average(rates, axis=1, weights=weights)
    print(parts.mean(), parts.std(ddof=1) / math.sqrt(len(parts)))
else:
    start = time.process_time()
    for moment in SETTLING_NS + 0.1 * np.arange(1, 10 * TIMED_NS + 1):
        solver.integrate(moment)
    print((time.process_time() - start) / (TIMED_NS * 1000))
