"""What the pair and any network can do."""

from laserkoop.laser import batch
from laserkoop.laser.lyapunov import Exponent, largest_exponent
from laserkoop.laser.schedule import Schedule
from laserkoop.laser.wiring import Wiring
from laserkoop.series import Series
from laserkoop.support.arguments import checked_arguments


class Lasers(Wiring):
    """The base of `CoupledLasers` and `LaserNetwork`."""

    @checked_arguments
    def intensities(
        self,
        duration_ns: float,
        seed: int = 0,
        sampling_ns: float = batch.SAMPLING_NS,
        schedule: Schedule | None = None,
    ) -> Series:
        """Integrate the rate equations, and return each laser's intensity Iₙ = |Eₙ|².

        Args:
            duration_ns: the record's length. The relaxation comes before it.
            seed: sets the initial fields and any noise.
            sampling_ns: the time between rows, a whole number of steps. Rows are instants and
                not averages, so use 0.01 or less for a spectrum.
            schedule: couplings that change during the record.

        Returns:
            A `Series` with the columns I1 … IN, in 1/m³. Row k is (k + 1) × `sampling_ns` after
            the relaxation.

        Raises:
            InputError: if the step is too coarse for the settings or does not divide
                `sampling_ns`, or if the record cannot fit in memory.

        Examples:
            >>> import laserkoop as lk
            >>> lk.CoupledLasers(relaxation_ns=100).intensities(50, sampling_ns=0.01)
            Series(5,000 × ('I1', 'I2'), dt=0.01 ns, segments=1)
        """
        return batch.intensities([(self, seed)], duration_ns, sampling_ns, schedule)[0]

    @checked_arguments
    def correlations(
        self,
        duration_ns: float,
        seed: int = 0,
        sampling_ns: float = batch.SAMPLING_NS,
        schedule: Schedule | None = None,
    ) -> Series:
        """The short-term correlations that say which laser leads.

        Each is Pearson's, over the last τ, of intensities at most 10 ps apart:

            the pair:  C1 = corr(I1(t − τ), I2(t)),  C2 = corr(I2(t − τ), I1(t))
            a ring:    Fₙ = corr(Iₘ(t − τ), Iₙ(t)),  where laser m lights laser n

        Laser 1 of the pair leads when C1 > C2. In a ring, the laser with the smallest F leads.
        The trajectory is that of `intensities`, if the relaxation is longer than 2τ.

        Args:
            duration_ns: the record's length. The relaxation comes before it.
            seed: sets the initial fields and any noise.
            sampling_ns: the time between rows, a whole number of steps.
            schedule: couplings that change during the record.

        Returns:
            A `Series` with the columns C1 and C2, or F1 … FN. Times at which a laser is steady
            are gaps.

        Raises:
            InputError: as for `intensities`; if a network is not a one-way ring; or if a laser is
                steady or dark for most of the time.

        Examples:
            >>> import laserkoop as lk
            >>> ring = lk.LaserNetwork.ring([22, 30, 30], delay_ns=5, step_ps=5)
            >>> ring.correlations(1000)
            Series(10,000 × ('F1', 'F2', 'F3'), dt=0.1 ns, segments=1)
        """
        return batch.correlations([(self, seed)], duration_ns, sampling_ns, schedule)[0]

    @checked_arguments
    def lyapunov_exponent(self, duration_ns: float = 4000.0, seed: int = 0) -> Exponent:
        """The largest Lyapunov exponent, λ = ⟨d ln|δ| / dt⟩, in 1/ns.

        δ is the gap to a twin trajectory, in the fields, the carriers and all the light in flight.
        The twin is pulled back whenever it strays. λ > 0 means chaos. A steady or periodic laser
        gives 0 and not less, since nothing restores its optical phase. With spontaneous emission,
        both trajectories get the same noise.

        Args:
            duration_ns: the time to average over. The relaxation, or 20 τ if that is longer, comes
                before it.
            seed: sets the initial fields and any noise, as for `intensities`.

        Returns:
            A float. Its attribute `error` is the standard error, from 20 parts of the record.

        Raises:
            InputError: if the step is too coarse, or `duration_ns` is less than the delay.

        Examples:
            >>> import laserkoop as lk
            >>> mirror = lk.LaserNetwork(
            ...     coupling_per_ns=[[6.21]], delay_ns=1.5, gain_saturation_m3=0, step_ps=5
            ... )
            >>> exponent = mirror.lyapunov_exponent(1000)
            >>> round(exponent), exponent.error < 0.1
            (1, True)
        """
        return largest_exponent(self, duration_ns, seed)
