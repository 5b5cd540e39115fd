"""The parameters that all lasers of a system share, and which values can work."""

import math
import reprlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from laserkoop.laser.interpolation import snapped
from laserkoop.problems import InputError, check_number
from laserkoop.series import Floats

_IN_NS = "It is in ns, not seconds."
_COARSEST_CORRELATED_PS = 10.0


@dataclass(frozen=True, kw_only=True)
class LaserParameters:
    """Table 1 of the paper, with the integration's settings. Names carry their units."""

    delay_ns: float = 36.64
    pump: float = 1.1  # J / J_th
    gain_m3_per_s: float = 8.4e-13
    transparency_density_per_m3: float = 1.4e24
    gain_saturation_m3: float = 4.5e-23
    photon_lifetime_ps: float = 1.927
    carrier_lifetime_ns: float = 2.04
    linewidth_enhancement: float = 3.0
    wavelength_nm: float = 1537.0  # at no detuning
    light_speed_m_per_s: float = 2.998e8
    spontaneous_emission: float = 0.0  # the share of it that enters the lasing mode
    step_ps: float = 1.0
    relaxation_ns: float = 2000.0  # integrated and thrown away before any output

    def __post_init__(self) -> None:
        def check(key: str, least: float, most: float, hint: str = "") -> None:
            check_number(key, getattr(self, key), least=least, most=most, hint=hint)

        check_number("delay_ns", self.delay_ns, above=0, hint="The paper's is 36.64.")
        check("delay_ns", 1e-3, 1e7, _IN_NS)
        check_number("pump", self.pump, above=0)
        check("pump", 0, 100, "It is a multiple of the threshold current.")
        check("gain_m3_per_s", 1e-16, 1e-9, "It is in m³/s.")
        check("transparency_density_per_m3", 1e20, 1e28, "It is in 1/m³.")
        check("gain_saturation_m3", 0, 1e-19, "It is in m³.")
        check("photon_lifetime_ps", 1e-2, 1e6, "It is in ps, not seconds or ns.")
        check("carrier_lifetime_ns", 1e-3, 1e7, _IN_NS)
        check("linewidth_enhancement", -50, 50)
        check("wavelength_nm", 100, 1e6, "It is in nm, not metres or µm.")
        check("light_speed_m_per_s", 1e7, 1e9, "It is in m/s.")
        check("spontaneous_emission", 0, 1)
        check("step_ps", 5e-3, 1e4, "It is in ps, not seconds or ns.")
        check("relaxation_ns", 0, 1e7)
        if 0 < self.relaxation_ns < 1e-3:
            check("relaxation_ns", 1e-3, 1e7, _IN_NS)
        if self.delay_steps < 4:
            raise InputError(
                f"must be at least four steps, {4 * self.step_ns:g} ns. Lower step_ps.", "delay_ns"
            )

    @property
    def step_ns(self) -> float:
        """Internal: the integration's step, in ns."""
        return self.step_ps / 1e3

    @property
    def delay_steps(self) -> float:
        """Internal: the delay in steps. It need not be whole."""
        return snapped(self.delay_ns / self.step_ns)

    def steps_in(self, key: str, interval_ns: float) -> int:
        """Internal: the steps in a sampling interval, which must hold a whole number of them."""
        check_number(key, interval_ns, above=0)
        steps = snapped(interval_ns / self.step_ns)
        if steps < 1 or steps % 1:
            raise InputError(
                f"is {interval_ns:g} ns, which is not a whole number of steps of "
                f"{self.step_ps:g} ps. Change it or step_ps so that one divides the other.",
                key,
            )
        return int(steps)

    def correlation_stride(self, steps_per_output: int) -> int:
        """Internal.

        The steps between the intensities that are correlated: at most 10 ps, if a step is.
        """
        longest = min(_COARSEST_CORRELATED_PS / self.step_ps, self.delay_steps / 16)
        strides = range(max(1, math.floor(snapped(longest))), 0, -1)
        return next(stride for stride in strides if steps_per_output % stride == 0)


def check_coupling(key: str, value: Any) -> None:
    check_number(key, value, least=0, hint="It is the light's strength, and has no sign.")
    check_number(key, value, most=1e4, hint="It is in 1/ns, not 1/s.")
    if 0 < value < 1e-6:
        raise InputError(
            f"is {value:g}, which couples nothing. It is in 1/ns: the paper's 30 × 10⁻⁹ s⁻¹ is a "
            "misprint for 30. Use 0 for no coupling.",
            key,
        )


def check_detuning(value: Any) -> None:
    check_number("detuning_ghz", value, least=-1e3, most=1e3, hint="It is in GHz, not Hz.")


def numbers(key: str, values: Any) -> Floats:
    """A new array of the finite, real numbers in `values`."""
    try:
        array = np.array(values)
    except ValueError:
        raise InputError("has rows of different lengths.", key) from None
    if array.dtype.kind == "c":
        raise InputError("must be real, not complex.", key)
    if array.dtype.kind not in "iuf" or np.ma.is_masked(values):
        raise InputError(f"must hold only numbers, not {reprlib.repr(values)}.", key)
    if not np.isfinite(array).all():
        raise InputError("must be finite, but holds NaN or an infinity.", key)
    return array.astype(np.float64)


def couplings(key: str, values: Any) -> Floats:
    """A new array of κ in 1/ns. Its shape is not checked."""
    array = numbers(key, values)
    if array.size:
        check_coupling(key, array.max())
        check_coupling(key, min(array.min(), 0))
    return array
