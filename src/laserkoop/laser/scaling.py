"""From SI parameters to the kernel's dimensionless ones.

With h the step in seconds, the kernel holds e = E √(G h) and n = G h (N − N0) / 2.
"""

import math

import numpy as np

from laserkoop.laser import rk4
from laserkoop.laser.parameters import LaserParameters
from laserkoop.laser.wiring import Wiring
from laserkoop.series import Floats

_NEGLIGIBLE = 2.0**-100  # stands for no gain saturation, whose reciprocal the kernel takes


def intensity_unit(lasers: LaserParameters) -> float:
    """|E|² in 1/m³ when |e|² is 1."""
    return 1 / (lasers.gain_m3_per_s * lasers.step_ps * 1e-12)


def _loss(lasers: LaserParameters) -> float:
    """The field's decay in one step, which is also n at threshold."""
    return lasers.step_ps / lasers.photon_lifetime_ps / 2


def _threshold(lasers: LaserParameters) -> float:
    """G h N_th."""
    return lasers.transparency_density_per_m3 / intensity_unit(lasers) + 2 * _loss(lasers)


def constants(lasers: Wiring) -> Floats:
    """The kernels' constants for one system, shape (9, lasers). The row of κ is left at zero."""
    decay = lasers.step_ns / lasers.carrier_lifetime_ns
    transparency = lasers.transparency_density_per_m3 / intensity_unit(lasers)
    offsets = lasers.offsets_ghz
    frame_ghz = (offsets.max() + offsets.min()) / 2
    phase = -lasers.phase_at(frame_ghz)
    turn = 2 * math.pi * (offsets - frame_ghz) * lasers.step_ns
    loss = _loss(lasers)
    rows = np.zeros((9, lasers.count))
    rows[rk4.SATURATION] = 1 / max(lasers.gain_saturation_m3 * intensity_unit(lasers), _NEGLIGIBLE)
    rows[rk4.LOSS] = loss
    rows[rk4.ALPHA] = lasers.linewidth_enhancement
    rows[rk4.TURN] = turn - lasers.linewidth_enhancement * loss
    rows[rk4.PUMP] = decay * (lasers.pump * _threshold(lasers) - transparency) / 2
    rows[rk4.DECAY] = decay
    rows[rk4.PHASE_COS] = math.cos(phase)
    rows[rk4.PHASE_SIN] = math.sin(phase)
    return rows


def initial_state(lasers: Wiring, random: np.random.Generator) -> Floats:
    """Each laser at threshold, with a random phase and about its solitary intensity."""
    excess = max(lasers.pump - 1, 0.01) * _threshold(lasers)
    solitary = excess * lasers.photon_lifetime_ps / (lasers.carrier_lifetime_ns * 1e3)
    amplitude = np.sqrt(solitary * random.uniform(0.5, 1.5, lasers.count))
    field = amplitude * np.exp(2j * np.pi * random.random(lasers.count))
    state = np.zeros((5, lasers.count))
    state[rk4.REAL], state[rk4.IMAG] = field.real, field.imag
    state[rk4.INVERSION] = _loss(lasers)
    return state


def kick_deviation(lasers: LaserParameters) -> float:
    """Of each quadrature in one step, for dE = √R dW with ⟨|dW|²⟩ = dt and R = β N_th / τs."""
    decay = lasers.step_ns / lasers.carrier_lifetime_ns
    return math.sqrt(lasers.spontaneous_emission * _threshold(lasers) * decay / 2)
