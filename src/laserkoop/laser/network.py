"""Any network of lasers with one delay."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from laserkoop.laser.parameters import check_detuning, couplings, numbers
from laserkoop.laser.system import Lasers
from laserkoop.problems import InputError, check_number
from laserkoop.series import Floats
from laserkoop.support.arguments import checked_arguments

MOST_LASERS = 64


@checked_arguments
@dataclass(frozen=True, kw_only=True)
class LaserNetwork(Lasers):
    """1 to 64 Lang–Kobayashi lasers that light each other after a delay τ. For laser n,

        dEn/dt = (1 + iα)/2 · [G (Nn − N0) / (1 + ε|En|²) − 1/τp] En
                 + Σm κ[m, n] Em(t − τ) exp(i (ωm − ωn) t − i ωm τ)
        dNn/dt = J − Nn/τs − G (Nn − N0) |En|² / (1 + ε|En|²)

    One laser with κ[0, 0] > 0 is a laser with a mirror. The other arguments, from `delay_ns` on,
    and their defaults are those of `CoupledLasers`, and hold for every laser.

    Args:
        coupling_per_ns: κ in 1/ns, of shape (N, N). Entry [m, n] is from laser m into laser n.
        detuning_ghz: each laser's frequency less c / `wavelength_nm`, of shape (N,), or 0 for all.
            The pair's detuning d is [0, −d].
        phase_rad: the coupling phase ωτ of a laser with no detuning. None takes it from the
            wavelength.

    Raises:
        InputError: for a matrix that is not square, has a negative entry or more than 64 rows,
            and for a value that is out of range.

    Examples:
        >>> import laserkoop as lk
        >>> mirror = lk.LaserNetwork(coupling_per_ns=[[10]], delay_ns=5, step_ps=5)
        >>> mirror.intensities(100, sampling_ns=0.01)
        Series(10,000 × ('I1',), dt=0.01 ns, segments=1)
        >>> mirror.why_no_leader
        'There is only one laser.'
    """

    coupling_per_ns: Sequence[Sequence[float]]
    detuning_ghz: Sequence[float] | float = 0.0
    phase_rad: float | None = None

    def __post_init__(self) -> None:
        matrix = couplings("coupling_per_ns", self.coupling_per_ns)
        if matrix.ndim != 2 or not 0 < len(matrix) == matrix.shape[1]:
            raise InputError(
                f"must be a square matrix, such as [[0,30],[30,0]], not of shape {matrix.shape}. "
                "Entry [m][n] is from laser m into laser n.",
                "coupling_per_ns",
            )
        _check_count(len(matrix))
        detunings = numbers("detuning_ghz", self.detuning_ghz)
        if detunings.shape == () and (detunings == 0 or len(matrix) == 1):
            detunings = np.full(len(matrix), detunings)
        if detunings.shape != (len(matrix),):
            raise InputError(
                f"needs one value for each of the {len(matrix)} laser(s), such as "
                f"{[1] + [0] * (len(matrix) - 1)}: only their differences detune them.",
                "detuning_ghz",
            )
        for detuning in detunings:
            check_detuning(detuning)
        if self.phase_rad is not None:
            check_number("phase_rad", self.phase_rad)
        object.__setattr__(self, "coupling_per_ns", tuple(map(tuple, matrix.tolist())))
        object.__setattr__(self, "detuning_ghz", tuple(detunings.tolist()))
        super().__post_init__()

    @classmethod
    def ring(cls, coupling_per_ns: ArrayLike | None = None, **keys: Any) -> Self:
        """A one-way ring, in which laser n lights laser n + 1, and the last lights the first.

        Args:
            coupling_per_ns: κ into each laser, in 1/ns, of shape (N,).
            **keys: any other argument of `LaserNetwork`.

        Returns:
            The network. A laser that receives less light than the others leads more often.

        Raises:
            InputError: as `LaserNetwork` does, or if `coupling_per_ns` is not a flat list.

        Examples:
            >>> import laserkoop as lk
            >>> lk.LaserNetwork.ring([26, 30, 30], delay_ns=5).coupling_per_ns
            ((0.0, 30.0, 0.0), (0.0, 0.0, 30.0), (26.0, 0.0, 0.0))
        """
        incoming = couplings("coupling_per_ns", [] if coupling_per_ns is None else coupling_per_ns)
        if incoming.ndim != 1 or not len(incoming):
            problem = "must list the κ into each laser of the ring, such as [26,30,30]."
            raise InputError(problem, "coupling_per_ns")
        _check_count(len(incoming))
        return cls(coupling_per_ns=np.roll(np.diag(incoming), -1, axis=0).tolist(), **keys)

    @property
    def matrix_per_ns(self) -> Floats:
        """`coupling_per_ns` as a new array."""
        return np.array(self.coupling_per_ns)

    @property
    def offsets_ghz(self) -> Floats:
        """Internal: `detuning_ghz` as a new array."""
        return np.array(self.detuning_ghz)

    def phase_at(self, offset_ghz: float) -> float:
        """Internal.

        ωτ in radians, for light whose frequency is c / `wavelength_nm` + `offset_ghz`.
        """
        if self.phase_rad is None:
            return super().phase_at(offset_ghz)
        return self.phase_rad + 2 * math.pi * offset_ghz * self.delay_ns

    def _with_matrix(self, matrix: Floats) -> Self:
        return replace(self, coupling_per_ns=matrix.tolist())


def _check_count(lasers: int) -> None:
    if lasers > MOST_LASERS:
        problem = f"is for {lasers:,} lasers, and a network has at most {MOST_LASERS}."
        raise InputError(problem, "coupling_per_ns")
