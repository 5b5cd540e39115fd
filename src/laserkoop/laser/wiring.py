"""Who lights whom: what the integrators need to know of a pair or a network."""

import math
from abc import ABC, abstractmethod
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from laserkoop.laser.parameters import LaserParameters, couplings
from laserkoop.problems import InputError
from laserkoop.series import CORRELATION_NAMES, Floats, Integers
from laserkoop.support import lead
from laserkoop.support.arguments import checked_arguments


class Wiring(LaserParameters, ABC):
    """Lasers with their couplings and frequencies."""

    @property
    @abstractmethod
    def matrix_per_ns(self) -> Floats:
        """κ in 1/ns, of shape (N, N). Entry [m, n] is from laser m into laser n."""

    @property
    @abstractmethod
    def offsets_ghz(self) -> Floats:
        """Internal: each laser's frequency less c / `wavelength_nm`, in GHz, of shape (N,)."""

    @abstractmethod
    def _with_matrix(self, matrix: Floats) -> Self: ...

    @property
    def count(self) -> int:
        """The number of lasers, N."""
        return len(self.offsets_ghz)

    @property
    def links(self) -> Integers:
        """Internal.

        The sender and the receiver of each link, counted from 0, in order of receiver.
        """
        return np.argwhere(self.matrix_per_ns.T)[:, ::-1]

    @property
    def incoming_per_ns(self) -> Floats:
        """The sum of κ into each laser, in 1/ns, of shape (N,)."""
        return self.matrix_per_ns.sum(axis=0)

    @property
    def why_no_leader(self) -> str | None:
        """Why no laser can be said to lead, or None for the pair and a one-way ring."""
        if self.count == 1:
            return "There is only one laser."
        if reason := self._why_not_one_input():
            return reason
        senders, laser = self.links[:, 0], 0
        for passed in range(1, self.count + 1):
            laser = senders[laser]
            if (laser == 0) != (passed == self.count):
                return "The links do not form one ring through all the lasers."
        return None

    @property
    def holds(self) -> str:
        """What a record of these lasers holds: "pair", "ring", or "signals" with no leader."""
        return lead.SIGNALS if self.why_no_leader else lead.RING

    @property
    def correlation_names(self) -> tuple[str, ...]:
        """Internal.

        The columns of `correlations`: C1 and C2 for the pair, and F1 … FN for a ring.
        """
        ring = tuple(f"F{laser + 1}" for laser in range(self.count))
        return CORRELATION_NAMES if self.holds == lead.PAIR else ring

    def check_leader(self) -> None:
        """Internal: raise an `InputError` with the reason, if no laser can be said to lead."""
        if self.why_no_leader:
            raise InputError(
                f"These lasers have no leader. {self.why_no_leader} A leader needs a one-way "
                "ring, in which each laser receives light from just the one before it."
            )

    @checked_arguments
    def with_incoming(self, coupling_per_ns: ArrayLike) -> Self:
        """The same lasers and links, with another κ into each laser.

        Args:
            coupling_per_ns: κ in 1/ns, of shape (N,). For the pair this is (κ2, κ1).

        Returns:
            A copy, of the same class.

        Raises:
            InputError: if some laser does not have exactly one link into it.

        Examples:
            >>> import laserkoop as lk
            >>> lk.LaserNetwork.ring([30, 30, 30]).with_incoming([22, 30, 30]).incoming_per_ns
            array([22., 30., 30.])
        """
        incoming = couplings("coupling_per_ns", coupling_per_ns)
        self.check_incoming(incoming.shape)
        matrix = np.zeros((self.count, self.count))
        matrix[*self.links.T] = incoming
        return self._with_matrix(matrix)

    def check_incoming(self, shape: tuple[int, ...]) -> None:
        """Internal: raise an `InputError`, unless κ of this shape gives one value for each link."""
        if shape != (self.count,):
            problem = f"needs one κ for each of the {self.count} laser(s), not the shape {shape}."
            raise InputError(problem, "coupling_per_ns")
        if reason := self._why_not_one_input():
            problem = f"gives one κ into each laser, which does not say on which link. {reason}"
            raise InputError(f"{problem} Give whole matrices.", "coupling_per_ns")

    def phase_at(self, offset_ghz: float) -> float:
        """Internal.

        ωτ in radians, for light whose frequency is c / `wavelength_nm` + `offset_ghz`.
        """
        frequency_ghz = self.light_speed_m_per_s / self.wavelength_nm + offset_ghz
        return 2 * math.pi * (frequency_ghz * self.delay_ns % 1)

    def _why_not_one_input(self) -> str | None:
        for laser, inputs in enumerate(np.bincount(self.links[:, 1], minlength=self.count)):
            if inputs != 1:
                light = f"light from {inputs} lasers" if inputs else "no light"
                return f"Laser {laser + 1} receives {light}."
        return None
