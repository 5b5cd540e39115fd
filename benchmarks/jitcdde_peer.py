"""Runs in the peer's own environment: the same lasers in jitcdde. Prints seconds for each ps."""

import math
import time
import warnings

import numpy as np
from jitcdde import jitcdde, t, y
from symengine import cos, sin

# In ns, with the field in units of 1e10 and the carrier density in units of 1e24.
GAIN, N0, EPSILON, TAU_P, TAU_S, ALPHA = 840.0, 1.4, 4.5e-3, 1.927e-3, 2.04, 3.0
KAPPA, DELAY, THRESHOLD = 30.0, 36.64, 1.4 + 1 / (840.0 * 1.927e-3)
OMEGA = [2 * math.pi * (2.998e8 / 1537.0 - detuning) for detuning in (0.0, 1.0)]
SETTLING_NS, TIMED_NS = 300, 500

equations = []
for n, m in ((0, 1), (1, 0)):
    real, imaginary, carriers = y(3 * n), y(3 * n + 1), y(3 * n + 2)
    intensity = real**2 + imaginary**2
    gain = GAIN * (carriers - N0) / (1 + EPSILON * intensity)
    net = (gain - 1 / TAU_P) / 2
    theta = (OMEGA[m] - OMEGA[n]) * t - OMEGA[m] * DELAY % (2 * math.pi)
    a, b = y(3 * m, t - DELAY), y(3 * m + 1, t - DELAY)
    equations += [
        net * (real - ALPHA * imaginary) + KAPPA * (a * cos(theta) - b * sin(theta)),
        net * (imaginary + ALPHA * real) + KAPPA * (a * sin(theta) + b * cos(theta)),
        (1.1 * THRESHOLD - carriers) / TAU_S - 1e-4 * gain * intensity,
    ]

warnings.simplefilter("ignore")
solver = jitcdde(equations, max_delay=DELAY, delays=[DELAY], verbose=False)
solver.compile_C(simplify=False)
solver.constant_past([1.0, 0.0, THRESHOLD, 0.0, 1.1, THRESHOLD])
solver.set_integration_parameters(rtol=1e-5, first_step=1e-4, max_step=0.1)
solver.adjust_diff()
for moment in np.arange(1, SETTLING_NS + 1):
    solver.integrate(moment)
start = time.perf_counter()
for moment in SETTLING_NS + 0.1 * np.arange(1, 10 * TIMED_NS + 1):
    solver.integrate(moment)
print((time.perf_counter() - start) / (TIMED_NS * 1000))
