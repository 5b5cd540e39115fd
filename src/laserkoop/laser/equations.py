"""The Lang–Kobayashi rate equations, written to be read: SI units, and no thought for speed.

The kernels in `rk4_pair.py` and `rk4_network.py` integrate these same equations, scaled and in one
common frame. The tests hold both to this function.
"""

import numpy as np
from numpy.typing import NDArray

from laserkoop.laser.wiring import Wiring
from laserkoop.series import Floats

Fields = NDArray[np.complex128]


def rates(lasers: Wiring, t: float, E: Fields, N: Floats, delayed: Fields) -> tuple[Fields, Floats]:
    """dE/dt and dN/dt of each laser, with no noise.

    Args:
        t: the time, in s.
        E: each laser's field, in a frame that turns at its own solitary frequency. |E|² is the
            density of photons, in 1/m³.
        N: the density of carriers, in 1/m³.
        delayed: E at t − τ.
    """
    G, N0 = lasers.gain_m3_per_s, lasers.transparency_density_per_m3
    epsilon, alpha = lasers.gain_saturation_m3, lasers.linewidth_enhancement
    tau_p, tau_s = lasers.photon_lifetime_ps * 1e-12, lasers.carrier_lifetime_ns * 1e-9
    kappa = lasers.matrix_per_ns * 1e9  # [m, n] is from laser m into laser n
    omega = 2 * np.pi * lasers.offsets_ghz * 1e9  # less the optical frequency, which cancels
    omega_tau = np.array([lasers.phase_at(offset) for offset in lasers.offsets_ghz])

    N_threshold = N0 + 1 / (G * tau_p)
    J = lasers.pump * N_threshold / tau_s
    gain = G * (N - N0) / (1 + epsilon * abs(E) ** 2)
    theta = (omega[:, None] - omega) * t - omega_tau[:, None]  # θ[m, n] = (ωm − ωn) t − ωm τ
    injected = delayed @ (kappa * np.exp(1j * theta))

    dE_dt = (1 + 1j * alpha) / 2 * (gain - 1 / tau_p) * E + injected
    dN_dt = J - N / tau_s - gain * abs(E) ** 2
    return dE_dt, dN_dt
