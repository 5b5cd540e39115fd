"""The paper's pair of lasers."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from laserkoop.laser.parameters import check_coupling, check_detuning
from laserkoop.laser.system import Lasers
from laserkoop.series import Floats, Integers
from laserkoop.support import lead
from laserkoop.support.arguments import checked_arguments


@checked_arguments
@dataclass(frozen=True, kw_only=True)
class CoupledLasers(Lasers):
    """Two Lang–Kobayashi lasers that light each other after a delay τ. For laser n and partner m,

        dEn/dt = (1 + iα)/2 · [G (Nn − N0) / (1 + ε|En|²) − 1/τp] En + κm Em(t − τ) exp(iθn)
        dNn/dt = J − Nn/τs − G (Nn − N0) |En|² / (1 + ε|En|²)
        θn = (ωm − ωn) t − ωm τ

    The defaults are Table 1 of the paper. The object cannot be changed: `dataclasses.replace`
    gives a copy with other values.

    Args:
        detuning_ghz: f1 − f2.
        kappa1_per_ns: κ1, from laser 1 into laser 2.
        kappa2_per_ns: κ2, from laser 2 into laser 1.
        delay_ns: τ. It need not be a whole number of steps, but must be four or more.
        pump: J as a multiple of the threshold current N_th/τs, where N_th = N0 + 1/(G τp).
        gain_m3_per_s: G.
        transparency_density_per_m3: N0.
        gain_saturation_m3: ε, which may be zero.
        photon_lifetime_ps: τp.
        carrier_lifetime_ns: τs.
        linewidth_enhancement: α.
        wavelength_nm: that of laser 1. With τ, it sets the coupling phase.
        light_speed_m_per_s: c.
        spontaneous_emission: β, the share of it that enters the lasing mode. Each field gains
            the noise √(β N_th/τs) dW, with ⟨|dW|²⟩ = dt.
        step_ps: the step of the fourth-order Runge–Kutta integration.
        relaxation_ns: the time that is integrated and thrown away before any output.

    Raises:
        InputError: for a value that is out of range, as one in SI units would be.

    Examples:
        >>> import laserkoop as lk
        >>> c = lk.CoupledLasers(detuning_ghz=2, step_ps=5).correlations(5000).values
        >>> bool((c[:, 0] > c[:, 1]).mean() > 0.6)  # laser 1 leads for most of the time
        True
    """

    detuning_ghz: float = 1.0
    kappa1_per_ns: float = 30.0
    kappa2_per_ns: float = 30.0

    def __post_init__(self) -> None:
        check_detuning(self.detuning_ghz)
        check_coupling("kappa1_per_ns", self.kappa1_per_ns)
        check_coupling("kappa2_per_ns", self.kappa2_per_ns)
        super().__post_init__()

    @property
    def matrix_per_ns(self) -> Floats:
        """[[0, κ1], [κ2, 0]], in 1/ns: entry [m, n] is from laser m into laser n."""
        return np.array([[0.0, self.kappa1_per_ns], [self.kappa2_per_ns, 0.0]])

    @property
    def offsets_ghz(self) -> Floats:
        """Internal: each laser's frequency less that of laser 1, in GHz."""
        return np.array([0.0, -self.detuning_ghz])

    @property
    def links(self) -> Integers:
        """Internal.

        The sender and the receiver of both links, counted from 0, even where κ is zero.
        """
        return np.array([[1, 0], [0, 1]])

    @property
    def holds(self) -> str:
        """What `correlations` gives: "pair"."""
        return lead.PAIR

    def _with_matrix(self, matrix: Floats) -> Self:
        return replace(self, kappa1_per_ns=float(matrix[0, 1]), kappa2_per_ns=float(matrix[1, 0]))
