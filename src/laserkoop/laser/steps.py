"""Whether the step is fine enough for the settings.

The constants come from comparing each kind of setting with a finer step, as
`benchmarks/step_size.py limits` does.
"""

import math
from typing import NamedTuple

import numpy as np

from laserkoop.laser.wiring import Wiring
from laserkoop.problems import InputError, warn

# Each pair is the most that passes in silence, and the most that is not refused.
_RADIANS = np.array([0.8, 1.3])  # that the state turns through in one step
_LOST_LIGHT = np.array([0.01, 0.1])  # the share that RK4's own damping takes
_ADDED_LIGHT = np.array([0.02, 0.2])  # the share that noise gains by entering once in each step
_DIVISORS = [factor * 10**power for power in range(8) for factor in (1, 2, 2.5, 5)]


class Limits(NamedTuple):
    fine_ps: float  # a longer step is warned of
    coarsest_ps: float  # a longer step is refused
    cause: str


def limits(lasers: Wiring, strongest_per_ns: float = 0.0) -> Limits:
    """For these lasers, if the sum of κ into one may rise to `strongest_per_ns`."""
    # All rates are in 1/ns.
    kappa = max(float(lasers.incoming_per_ns.max()), strongest_per_ns)
    gain, chirp = lasers.gain_m3_per_s / 1e9, math.hypot(1, lasers.linewidth_enhancement)
    loss, decay = 1e3 / lasers.photon_lifetime_ps, 1 / lasers.carrier_lifetime_ns
    threshold = gain * lasers.transparency_density_per_m3 + loss  # G N_th
    excess = (lasers.pump - 1) * threshold
    stimulated = decay * max(excess + 2 * kappa, 0) / loss  # G |E|² in the brightest mode
    saturation = lasers.gain_saturation_m3 * stimulated / (gain + lasers.gain_saturation_m3 * decay)
    # The gain falls short of the loss below threshold, or where spontaneous emission makes it up.
    emission = lasers.spontaneous_emission * threshold * loss
    shortfall = math.sqrt(excess**2 / 4 + emission) - excess / 2

    detuning, coupling = math.pi * float(np.ptp(lasers.offsets_ghz)), kappa * chirp
    ringing = math.sqrt(stimulated * loss) * chirp
    damping = decay + stimulated + loss * saturation / (1 + saturation)
    rates = {
        "the detuning": detuning,
        "the coupling": coupling,
        "the pump and the lifetimes": math.hypot(ringing, damping, shortfall * chirp / 2),
    }
    cause = max(rates, key=rates.__getitem__)
    bounds = [(_RADIANS / math.hypot(*rates.values()), cause)]
    # RK4 damps a field that turns at ω by (ωh)⁶/72 in each step, which tells near threshold.
    if (turn := math.hypot(detuning, coupling)) > decay:
        margin = max(excess, shortfall, kappa / 2, decay)
        bounds.append(((72 * _LOST_LIGHT * margin / turn**6) ** 0.2, cause))
    if emission and shortfall > 0:
        bounds.append((2 * _ADDED_LIGHT / shortfall, "the noise at this pump"))
    fine, coarsest = 1e3 * np.min([steps for steps, _ in bounds], axis=0)
    return Limits(float(fine), float(coarsest), min(bounds, key=lambda one: one[0][0])[1])


def check_step(lasers: Wiring, strongest_per_ns: float = 0.0) -> None:
    """Refuse a step at which the results would be far off."""
    found = limits(lasers, strongest_per_ns)
    if lasers.step_ps > found.coarsest_ps:
        raise InputError(
            f"is too large at {lasers.step_ps:g} ps for {found.cause}: the results would be far "
            f"off. {_remedy(lasers, found)}",
            "step_ps",
        )


def warn_of_step(lasers: Wiring, strongest_per_ns: float = 0.0) -> None:
    """Warn of a step at which the results may be off. It is refused, if they would be far off."""
    if doubt := doubt_of_step(lasers, strongest_per_ns):
        warn(doubt)


def doubt_of_step(lasers: Wiring, strongest_per_ns: float = 0.0) -> str | None:
    """What `warn_of_step` would say."""
    check_step(lasers, strongest_per_ns)
    found = limits(lasers, strongest_per_ns)
    if lasers.step_ps <= found.fine_ps:
        return None
    return (
        f"The step of {lasers.step_ps:g} ps is coarse for {found.cause}, so the intensities' "
        f"statistics may be off by 10 % or more. {_remedy(lasers, found)}"
    )


def _remedy(lasers: Wiring, found: Limits) -> str:
    # A whole fraction of the step still divides the sampling and the bandit's interval.
    steps = [lasers.step_ps / divisor for divisor in _DIVISORS if divisor % 1 == 0]
    step = next((one for one in steps if one <= found.fine_ps), 0.0)
    if step < 5e-3:
        return "No step is fine enough: check the settings' units."
    return f"step_ps={step:.10g} would do."
